// The table [swarm]: its keys, its start state, and its structure at the end.
#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "host/engine/scenario/given_agents.h"
#include "host/engine/scenario/precision.h"
#include "host/io/system/parallel.h"
#include "host/models/swarm/clusters.h"
#include "host/models/swarm/minimal_systems.h"
#include "host/models/swarm/swarm.h"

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

void draw_targets(const TargetGraph& graph, const StartRng& rng, Table& table) {
  const RandomStream targets = rng.stream("targets");
  const auto count = static_cast<std::uint32_t>(table.rows());
  const auto set = [a = table.integers(Swarm::kTargetA), b = table.integers(Swarm::kTargetB)](
                       std::uint32_t id, std::uint32_t to_a, std::uint32_t to_b) {
    a[id] = static_cast<std::int32_t>(to_a);
    b[id] = static_cast<std::int32_t>(to_b);
  };
  if (!graph.rings) {
    for_each_in_parallel(count, [&](std::uint32_t id) {
      const auto [a, b] = two_below(count - 1, targets(id));
      set(id, (id + 1 + a) % count, (id + 1 + b) % count);
    });
    return;
  }

  // Each ring has three members, and random cuts share out the others.
  const std::uint32_t members = count - graph.singletons;
  const std::uint32_t spare = members - kLeastRing * graph.cycles;
  std::vector<std::uint32_t> cuts{0, spare};
  for (std::uint32_t ring = 1; ring < graph.cycles; ++ring) {
    const RandomBits bits = rng.stream("cycles")(ring);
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
    const auto [a, b] = two_below(members, targets(id));
    set(id, a, b);
  }
}

struct Start {
  Distribution speed, radius, reach;
  TargetGraph graph;
  Region positions;
  Box memories;

  void operator()(Table& table, const StartRng& rng) const {
    const std::array streams{
        rng.stream("start"),    rng.stream("speed"),    rng.stream("perception_radius"),
        rng.stream("memory_a"), rng.stream("memory_b"), rng.stream("communication_radius")};
    for_each_in_parallel(table.rows(), [&](std::uint32_t id) {
      table.set_pair(Swarm::kX, id, positions.sample(streams[0](id)));
      table.floats(Swarm::kSpeed)[id] = speed.sample(streams[1](id));
      table.floats(Swarm::kRadius)[id] = radius.sample(streams[2](id));
      table.set_pair(Swarm::kMemoryAX, id, memories.uniform_point(streams[3](id)));
      table.set_pair(Swarm::kMemoryBX, id, memories.uniform_point(streams[4](id)));
      table.floats(Swarm::kReach)[id] = reach.sample(streams[5](id));
    });
    draw_targets(graph, rng, table);
  }
};

int read_goal(Keys& keys) {
  constexpr std::array<std::array<int, 2>, 3> kVariants{{{Swarm::kMidpoint, Swarm::kMidpoint},
                                                         {Swarm::kInbetween, Swarm::kInbetweenReport},
                                                         {Swarm::kTailgating, Swarm::kTailgatingReport}}};
  const std::size_t goal = keys.choice("goal");
  return kVariants.at(goal).at(keys.choice("projection"));
}

TargetGraph read_graph(Keys& keys, const Population& population) {
  const GivenAgents* given = population.given.get();
  if (given != nullptr && given->has(Swarm::kTargetA) != given->has(Swarm::kTargetB)) {
    given->fail(0, "give both target_a and target_b, or neither");
  }
  const bool rings = keys.choice("targets") == 1;
  const std::int64_t cycles = keys.integer("cycles");
  const std::int64_t singletons = keys.integer("singletons");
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
  const auto& parameters = population.parameters<Swarm::Parameters>();
  const double extent = std::max(start_extent(population, start.positions), 100 * step);
  warn_of_coarse_metric(reader, population, "spread", 1 / parameters.position_scale, extent);
  warn_of_coarse_metric(reader, population, "the root of goal_error", 1 / parameters.error_scale, extent);
}

/// Whether any agent has a communication radius.
bool needs_relay(const ScenarioReader& reader, const Population& population, const Distribution& drawn) {
  const auto reaches = [](float radius) { return radius > 0; };
  if (const Table* saved = reader.saved_table(population)) {
    return std::ranges::any_of(saved->floats(Swarm::kReach), reaches);
  }
  if (!population.given || !population.given->has(Swarm::kReach)) return !drawn.is_zero();
  return std::ranges::any_of(population.given->floats(Swarm::kReach), reaches);
}

/// Sets the bound of the relay's search, and sizes the grid. A cell holds about four evenly spread agents,
/// but is not so small that a search crosses very many cells.
void set_up_relay(const Table& table, Setup& setup) {
  setup.parameters.at<Swarm::Parameters>().widest_sight = std::ranges::max(table.floats(Swarm::kRadius));
  const Vec2<float> size = displacement(setup.common().world_min, setup.common().world_max);
  const float reach = std::min(std::ranges::max(table.floats(Swarm::kReach)), length(size));
  setup.cell =
      std::clamp(std::sqrt(4 * size.x * size.y / static_cast<float>(table.rows())), reach / 16, reach);
}

void read_swarm(ScenarioReader& reader, Population& population) {
  Keys& keys = reader[population.name];
  const Box world = reader.scenario.world;
  population.variant = read_goal(keys);
  Swarm::set_scales(population.variant, population.parameters<Swarm::Parameters>());

  const Vec2<float> size = displacement(world.min, world.max);
  const Start start{.speed = {keys, "speed"},
                    .radius = {keys, "perception_radius"},
                    .reach = {keys, "communication_radius"},
                    .graph = read_graph(keys, population),
                    .positions = {keys, "start", world},
                    .memories = {along(world.min, 0.25f, size), along(world.min, 0.75f, size)}};
  population.draw = start;
  warn_if_coarse(reader, population, start);
  population.chooses_variant = set_of(Swarm::kReach);
  if (needs_relay(reader, population, start.reach)) {
    population.variant += Swarm::kWithRelay;
    population.complete_setup = &set_up_relay;
  }

  const double side = world.longer_side();
  const double cell = keys.number("cluster_distance", side / 100, Range{side * 1e-9, kInfinity});
  population.structure = [world, cell](const Table& table) {
    std::array<Value, 2> results;
    const auto find = [&](std::size_t which) {
      results.at(which) =
          which == 0
              ? Value(count_clusters(table.floats(Swarm::kX), table.floats(Swarm::kY), world.min, cell))
              : Value::array(
                    minimal_systems(table.integers(Swarm::kTargetA), table.integers(Swarm::kTargetB)));
    };
    in_parallel(results.size(), table.rows() < 50'000 ? 1 : std::min(ThreadLimit::current(), 2), find);
    return Value::table({{"clusters", results[0]}, {"minimal_systems", results[1]}});
  };
}

KeyList swarm_keys() {
  return {
      Key::choice(
          "goal", {"midpoint", "inbetween", "tailgating"},
          "Where an agent heads: midway between its targets A and B, to the nearest point between them, or "
          "to the nearest point behind B as seen from A."),
      Key::choice("projection", {"closest", "report"},
                  "How inbetween and tailgating find their point: as the closest one, or as the program of "
                  "the model's authors does."),
      Distribution::key(Swarm::kColumns[Swarm::kSpeed]),
      Distribution::key(Swarm::kColumns[Swarm::kRadius]),
      Distribution::key(Swarm::kColumns[Swarm::kReach]),
      Key::choice("targets", {"random", "cycles"},
                  "How targets are assigned: any two other agents, or the two neighbours in a ring."),
      Key::integer("cycles", 1, kMaxRows, "With cycles: the number of rings, each of three or more agents.")
          .with_default(10),
      Key::integer("singletons", 0, kMaxRows,
                   "With cycles: the agents outside the rings, which follow two ring members.")
          .with_default(0),
      Region::key("start", "Where the agents start."),
      Key::number(
          "cluster_distance", "m", {0, kInfinity},
          "The side of the square cells that define clusters; at least 1e-9 of the world's longer side.")
          .with_default_of("1% of the world's longer side")};
}

}  // namespace

PopulationType swarm_type() {
  return {
      .rule = &kRuleInfo<Swarm>,
      .meaning =
          "Each agent walks towards a point that two other agents define. On their own, swarms have a dt of "
          "0.01 s and the world from [0, 0] to [1, 1].",
      .keys = swarm_keys(),
      .least_count = 3,
      .results = {{"clusters", "1",
                   "The number of groups of occupied cells that touch at an edge or a corner."},
                  {"minimal_systems", "1",
                   "The sizes, largest first, of the target graph's strongly connected components that no "
                   "edge leaves."}},
      .benchmark = "swarm",
      .defaults =
          [](ScenarioReader& /*reader*/, const Population& /*population*/) {
            return PopulationType::Defaults{0.01, Box{{0, 0}, {1, 1}}};
          },
      .read = &read_swarm};
}

}  // namespace drover
