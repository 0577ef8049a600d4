// The table [swarm]: its keys, its start state, and its structure at the end.
#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "host/engine/scenario/given_agents.h"
#include "host/engine/scenario/precision.h"
#include "host/models/swarm/clusters.h"
#include "host/models/swarm/minimal_systems.h"

namespace drover {
namespace {

constexpr std::int64_t kLeastRing = 3;

struct TargetGraph {
  bool rings = false;
  std::uint32_t cycles = 0, singletons = 0;
};

/// Two different numbers below `bound`, each uniform, by the report's modular shift.
std::pair<std::uint32_t, std::uint32_t> two_below(std::uint32_t bound, RandomBits bits) {
  const std::uint32_t first = integer_below(bound, bits[0], bits[1]);
  const std::uint32_t shifted = first + 1 + integer_below(bound - 1, bits[2], bits[3]);
  return {first, shifted < bound ? shifted : shifted - bound};
}

void draw_targets(const TargetGraph& graph, StartRng rng, Table& table) {
  constexpr std::uint32_t kTargets = purpose("swarm.targets");
  const auto count = static_cast<std::uint32_t>(table.rows());
  const auto set = [a = table.integers(Swarm::kTargetA), b = table.integers(Swarm::kTargetB)](
                       std::uint32_t id, std::uint32_t to_a, std::uint32_t to_b) {
    a[id] = static_cast<std::int32_t>(to_a);
    b[id] = static_cast<std::int32_t>(to_b);
  };
  if (!graph.rings) {
    for (std::uint32_t id = 0; id < count; ++id) {
      const auto [a, b] = two_below(count - 1, rng(id, kTargets));
      set(id, (id + 1 + a) % count, (id + 1 + b) % count);
    }
    return;
  }

  // Each ring has three members, and random cuts share out the others.
  const std::uint32_t members = count - graph.singletons;
  const std::uint32_t spare = members - kLeastRing * graph.cycles;
  std::vector<std::uint32_t> cuts{0, spare};
  for (std::uint32_t ring = 1; ring < graph.cycles; ++ring) {
    const RandomBits bits = rng(ring, purpose("swarm.cycles"));
    cuts.push_back(integer_below(spare + 1, bits[0], bits[1]));
  }
  std::ranges::sort(cuts);
  for (std::uint32_t ring = 0, first = 0; ring < graph.cycles; ++ring) {
    const std::uint32_t size = kLeastRing + cuts[ring + 1] - cuts[ring];
    for (std::uint32_t i = 0; i < size; ++i) {
      set(first + i, first + (i + size - 1) % size, first + (i + 1) % size);
    }
    first += size;
  }
  for (std::uint32_t id = members; id < count; ++id) {
    const auto [a, b] = two_below(members, rng(id, kTargets));
    set(id, a, b);
  }
}

struct Start {
  Distribution speed, radius, reach;
  TargetGraph graph;
  Region positions;
  Box memories;

  void operator()(Table& table, StartRng rng) const {
    constexpr std::array kPurposes{
        purpose("swarm.start"),    purpose("swarm.speed"),    purpose("swarm.perception_radius"),
        purpose("swarm.memory_a"), purpose("swarm.memory_b"), purpose("swarm.communication_radius")};
    for (std::uint32_t id = 0; id < table.rows(); ++id) {
      table.set_pair(Swarm::kX, id, positions.sample(rng(id, kPurposes[0])));
      table.floats(Swarm::kSpeed)[id] = speed.sample(rng(id, kPurposes[1]));
      table.floats(Swarm::kRadius)[id] = radius.sample(rng(id, kPurposes[2]));
      table.floats(Swarm::kReach)[id] = reach.sample(rng(id, kPurposes[5]));
      table.set_pair(Swarm::kMemoryAX, id, memories.uniform_point(rng(id, kPurposes[3])));
      table.set_pair(Swarm::kMemoryBX, id, memories.uniform_point(rng(id, kPurposes[4])));
    }
    draw_targets(graph, rng, table);
  }
};

int read_variant(Keys& keys) {
  constexpr std::array<std::array<int, 2>, 3> kVariants{{{Swarm::kMidpoint, Swarm::kMidpoint},
                                                         {Swarm::kInbetween, Swarm::kInbetweenReport},
                                                         {Swarm::kTailgating, Swarm::kTailgatingReport}}};
  const std::size_t goal = keys.choice("goal", {"midpoint", "inbetween", "tailgating"});
  return kVariants.at(goal).at(keys.choice("projection", {"closest", "report"}));
}

TargetGraph read_graph(Keys& keys, const Population& population) {
  const GivenAgents* given = population.given.get();
  if (given != nullptr && given->has(Swarm::kTargetA) != given->has(Swarm::kTargetB)) {
    given->fail(0, "give both target_a and target_b, or neither");
  }
  const bool rings = keys.choice("targets", {"random", "cycles"}) == 1;
  const std::int64_t cycles = keys.integer("cycles", 10, 1, kMaxRows);
  const std::int64_t singletons = keys.integer("singletons", 0, 0, kMaxRows);
  const auto count = static_cast<std::int64_t>(population.count);
  if (rings && kLeastRing * cycles + singletons > count) {
    keys.fail(keys.has("cycles")       ? "cycles"
              : keys.has("singletons") ? "singletons"
                                       : "targets",
              fmt::format("{} cycles of at least {} and {} singletons need {} agents, but there are {}",
                          cycles, kLeastRing, singletons, kLeastRing * cycles + singletons, count));
  }
  return {rings, static_cast<std::uint32_t>(cycles), static_cast<std::uint32_t>(singletons)};
}

void warn_if_coarse(ScenarioReader& reader, const Population& population, const Start& start) {
  double speed = start.speed.typical();
  if (const GivenAgents* given = population.given.get(); given != nullptr && given->has(Swarm::kSpeed)) {
    const std::span speeds = given->floats(Swarm::kSpeed);
    speed = std::accumulate(speeds.begin(), speeds.end(), 0.0) / static_cast<double>(speeds.size());
  }
  const double step = speed * reader.scenario.dt;
  warn_of_coarse_steps(reader, population, "speed", step);
  const Parameters& numbers = population.setup.parameters;
  const double extent = std::max(start_extent(population, start.positions), 100 * step);
  warn_of_coarse_metric(reader, population, "spread", 1 / numbers[Swarm::kPositionScale], extent);
  warn_of_coarse_metric(reader, population, "the root of goal_error", 1 / numbers[Swarm::kErrorScale],
                        extent);
}

bool any_reach(const ScenarioReader& reader, const Population& population, const Distribution& drawn) {
  const auto reaches = [](float radius) { return radius > 0; };
  if (reader.saved != nullptr && !reader.saved->empty() &&
      &reader.saved->front().type() == &population.type()) {
    return std::ranges::any_of(reader.saved->front().floats(Swarm::kReach), reaches);
  }
  if (!population.given || !population.given->has(Swarm::kReach)) return !drawn.is_zero();
  return std::ranges::any_of(population.given->floats(Swarm::kReach), reaches);
}

/// Cells of about four agents at an even spread, but not so small that a search crosses very many.
void adapt_relay(const Table& table, Setup& setup) {
  setup.parameters[Swarm::kWidestSight] = std::ranges::max(table.floats(Swarm::kRadius));
  const Vec2<float> size = displacement(setup.min, setup.max);
  const float reach = std::min(std::ranges::max(table.floats(Swarm::kReach)), length(size));
  setup.cell =
      std::clamp(std::sqrt(4 * size.x * size.y / static_cast<float>(table.rows())), reach / 16, reach);
}

void read_swarm(ScenarioReader& reader, Population& population) {
  Keys& keys = reader[Swarm::kName];
  const Scenario& scenario = reader.scenario;
  const Box world = scenario.world;
  population.path.variant = read_variant(keys);
  population.setup.parameters =
      Swarm::parameters(population.path.variant, static_cast<float>(scenario.dt), world.min, world.max);

  const Vec2<float> size = displacement(world.min, world.max);
  const Start start{.speed = {keys, Swarm::kColumns[Swarm::kSpeed]},
                    .radius = {keys, Swarm::kColumns[Swarm::kRadius]},
                    .reach = {keys, Swarm::kColumns[Swarm::kReach]},
                    .graph = read_graph(keys, population),
                    .positions = {keys, world, world},
                    .memories = {along(world.min, 0.25f, size), along(world.min, 0.75f, size)}};
  population.draw = start;
  warn_if_coarse(reader, population, start);
  population.chooses_path = 1U << Swarm::kReach;
  population.path.grid = any_reach(reader, population, start.reach);
  if (population.path.grid) population.adapt = &adapt_relay;

  const double side = world.longer_side();
  const double cell = keys.number("cluster_distance", side / 100, {side * 1e-9, kInfinity});
  population.structure = [world, cell](const Table& table) {
    return Value::table(
        {{"clusters", count_clusters(table.floats(Swarm::kX), table.floats(Swarm::kY), world.min, cell)},
         {"minimal_systems",
          Value::array(minimal_systems(table.integers(Swarm::kTargetA), table.integers(Swarm::kTargetB)))}});
  };
}

}  // namespace

PopulationTable population_table(Swarm /*type*/) {
  return {.keys = {"goal", "projection", "speed", "perception_radius", "communication_radius", "targets",
                   "cycles", "singletons", "start", "cluster_distance"},
          .least_count = 3,
          .defaults =
              [](ScenarioReader& /*reader*/) {
                return PopulationTable::Defaults{0.01, Box{{0, 0}, {1, 1}}};
              },
          .read = &read_swarm};
}

}  // namespace drover
