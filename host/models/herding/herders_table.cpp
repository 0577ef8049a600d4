// The table [herders]: its keys, and the start state with its sectors.
#include <fmt/core.h>

#include <numbers>

#include "host/engine/scenario/given_agents.h"
#include "host/engine/scenario/precision.h"
#include "host/models/herding/herding.h"

namespace drover {
namespace {

constexpr std::size_t kMaxHerders = 1 << 20;  // float32 still tells their sectors apart

struct HerderStart {
  Box walls;
  Vec2<float> centre;
  std::optional<Region> region;

  /// Where the middle of a sector meets the walls.
  Vec2<float> on_edge(std::uint32_t sector, std::size_t sectors) const {
    const Vec2<float> ray = Drive::middle_of(static_cast<float>(sector), static_cast<float>(sectors));
    const auto reach = [](float way, float from, float low, float high) {
      return way == 0 ? INFINITY : ((way > 0 ? high : low) - from) / way;
    };
    const float distance = std::min(reach(ray.x, centre.x, walls.min.x, walls.max.x),
                                    reach(ray.y, centre.y, walls.min.y, walls.max.y));
    return lane::clamp(along(centre, distance, ray), walls.min, walls.max);
  }

  void draw(Table& table, StartRng rng) const {
    constexpr std::uint32_t kStart = purpose("herders.start");
    for (std::uint32_t id = 0; id < table.rows(); ++id) {
      table.set_pair(Herders::kX, id, region ? region->sample(rng(id, kStart)) : on_edge(id, table.rows()));
      table.integers(Herders::kTarget)[id] = -1;
    }
  }

  /// Herders face the centre, and take the sectors in the order of their bearings from it.
  void settle(Table& table, ColumnSet given) const {
    std::vector<std::pair<float, std::uint32_t>> bearings;
    for (std::uint32_t id = 0; id < table.rows(); ++id) {
      const Vec2<float> p = table.pair(Herders::kX, id);
      bearings.emplace_back(lane::bearing(displacement(centre, p)), id);
      const auto put = [&](int column, float value) {
        if (!contains(given, column)) table.floats(column)[id] = value;
      };
      put(Herders::kHeading, lane::bearing(displacement(p, centre)));
      put(Herders::kStartX, p.x);
      put(Herders::kStartY, p.y);
    }
    std::ranges::sort(bearings);
    for (std::size_t sector = 0; sector < bearings.size() && !contains(given, Herders::kSector); ++sector) {
      table.integers(Herders::kSector)[bearings[sector].second] = static_cast<std::int32_t>(sector);
    }
  }
};

void list_owners(const Table& table, Setup& setup) {
  for (std::size_t id = 0; id < table.rows(); ++id) {
    setup.parameters.at(Herders::kOwners + table.integers(Herders::kSector)[id]) = static_cast<float>(id);
  }
}

std::optional<AgentError> check_roles(std::span<const std::int32_t> targets,
                                      std::span<const std::int32_t> sectors, std::size_t animals) {
  if (auto missing = find_missing(Herders::kColumns[Herders::kTarget], targets, animals, "animal")) {
    return missing;
  }
  if (auto missing = find_missing(Herders::kColumns[Herders::kSector], sectors, sectors.size(), "sector")) {
    return missing;
  }
  std::vector<bool> owned(sectors.size());
  for (std::size_t id = 0; id < sectors.size(); ++id) {
    if (owned[sectors[id]]) {
      return AgentError{id, fmt::format("sector: another herder has sector {} already", sectors[id])};
    }
    owned[sectors[id]] = true;
  }
  return std::nullopt;
}

/// Near the goal's direction, a step is linear: with the stiffness k = k_g (1 + c_2), second order is stable
/// for k dt^2 < 4 - 2 b dt, and first order for k dt < 2 - 2 b dt.
void warn_if_unstable(ScenarioReader& reader, const Parameters& numbers) {
  const Keys& keys = reader[Herders::kName];
  const double dt = reader.scenario.dt;
  const bool second = numbers[Herders::kSecondOrder] != 0;
  const double room = (second ? 4 : 2) - 2 * numbers[Herders::kDamping] * dt;
  const double stiffness = double{numbers[Herders::kGoalGain]} * (1 + numbers[Herders::kGoalFloor]);
  const char* order = second ? "second_order" : "first_order";
  if (const double most = second ? 0.1 : 0.02; dt > most) {
    reader.warn(reader.top, "dt",
                fmt::format("{} heading dynamics need a dt of at most {} s, not {}", order, most, dt));
  } else if (room <= 0 || stiffness * (second ? dt * dt : dt) >= room) {
    reader.warn(
        keys, room <= 0 ? "damping" : "goal_gain",
        fmt::format("makes {} heading dynamics unstable at a dt of {} s; lower one of them", order, dt));
  }
}

void read_steering(Keys& keys, const Herding& herding, Parameters& numbers) {
  const auto read = [&](int index, const char* key, double preset, Range range = kNotNegative) {
    numbers[index] = read_float(keys, key, preset, range);
  };
  numbers[Herders::kSteers] = herding.steers() ? 1 : 0;
  read(Herders::kSpeed, "speed", 5);
  read(Herders::kOffset, "offset", 8.5);
  read(Herders::kDamping, "damping", 3.5);
  read(Herders::kStopDistance, "stop_distance", 0.6);
  numbers[Herders::kSecondOrder] = static_cast<float>(
      keys.choice("heading_dynamics", {"first_order", "second_order"}, herding.by_preset(1, 1, 0)));
  read(Herders::kGoalGain, "goal_gain", 43.4);
  read(Herders::kGoalDecay, "goal_decay", 0.1);
  read(Herders::kGoalFloor, "goal_floor", 0.4);
  read(Herders::kObstacleGain, "obstacle_gain", 176.4);
  read(Herders::kTargetAngleDecay, "target_angle_decay", 1.25);
  read(Herders::kTargetDistanceDecay, "target_distance_decay", 0.05);
  read(Herders::kSwitchAngle, "switch_angle_deg", 5, {0, 180});
  numbers[Herders::kFacesNewTarget] =
      keys.flag("face_new_target", herding.by_preset(true, false, false)) ? 1 : 0;
  read(Herders::kWeightCap, "obstacle_weight_cap", herding.by_preset(kInfinity, 0.05, kInfinity),
       {0, kInfinity});

  const double radius = herding.zone_radius();
  const auto sectors = static_cast<double>(herding.herders());
  const double sector_angle = 2 * std::numbers::pi / std::max(sectors, 1.0);
  const double reach = std::max(4.0, std::ceil(numbers[Drive::kFleeRadius] / (sector_angle * radius)));
  numbers[Herders::kZoneCore] = static_cast<float>(std::max(radius - 4, 0.0));
  numbers[Herders::kLineSlope] =
      static_cast<float>(keys.number("line_slope", 0.5, kNotNegative) * sector_angle);
  numbers[Herders::kLineReach] =
      sectors > 1 ? static_cast<float>(std::min(reach, sectors)) : 0;  // more repeat
  numbers[Herders::kIdleRadius] = static_cast<float>(radius + keys.number("idle_distance", 12, kNotNegative));
}

void read_herders(ScenarioReader& reader, Population& population) {
  population.pictured = 1U << Herders::kHeading | 1U << Herders::kTarget;
  const Herding herding(reader);
  Keys& keys = reader[Herders::kName];
  if (population.count > kMaxHerders) {
    keys.fail(keys.has("count") ? "count" : "agents",
              fmt::format("there can be at most {} herders", grouped(kMaxHerders)));
  }
  const Box& world = reader.scenario.world;
  const float margin = read_float(keys, "wall_margin", herding.by_preset(0, 10, 0), kNotNegative);
  const Box walls{along(world.min, -margin, {1, 1}), along(world.max, margin, {1, 1})};
  Parameters numbers = herding.parameters(walls);
  numbers.resize(Herders::kOwners + std::max<std::size_t>(population.count, 1));
  read_steering(keys, herding, numbers);
  if (herding.steers()) warn_if_unstable(reader, numbers);

  const HerderStart start{.walls = walls,
                          .centre = {numbers[Drive::kCentreX], numbers[Drive::kCentreY]},
                          .region = Region::unless("edge", keys, walls)};
  if (const GivenAgents* given = population.given.get()) {
    const auto agent_error =
        check_roles(given->integers(Herders::kTarget), given->integers(Herders::kSector), herding.animals());
    if (agent_error) given->fail(agent_error->agent, agent_error->cause);
  }
  population.renew = [animals = herding.animals()](Table& table) {
    refuse(table.type(),
           check_roles(table.integers(Herders::kTarget), table.integers(Herders::kSector), animals));
  };
  population.draw = [start](Table& table, StartRng rng) { start.draw(table, rng); };
  population.settle = [start](Table& table, ColumnSet given) { start.settle(table, given); };
  population.adapt = &list_owners;
  population.path.variant = Herding::drives_cows(reader) ? Herders::kDrivingCows : Herders::kDrivingTargets;
  population.path.grid = true;
  const float cell = 2 * numbers[Drive::kFleeRadius];
  const float reach = std::max(numbers[Drive::kFleeRadius], numbers[Drive::kObstacleRange]);
  const double step = herding.steers() ? numbers[Herders::kSpeed] * reader.scenario.dt : 0;
  population.setup = {std::move(numbers), walls.min, walls.max, cell, nullptr, reach};
  warn_of_coarse_steps(reader, population, "speed", step);
}

}  // namespace

PopulationTable population_table(Herders /*type*/) {
  return {.keys = {"preset",
                   "drive",
                   "control",
                   "policy",
                   "speed",
                   "offset",
                   "damping",
                   "stop_distance",
                   "heading_dynamics",
                   "goal_gain",
                   "goal_decay",
                   "goal_floor",
                   "obstacle_gain",
                   "target_angle_decay",
                   "target_distance_decay",
                   "obstacle_angle_decay",
                   "obstacle_distance_decay",
                   "switch_angle_deg",
                   "collinear_angle_deg",
                   "decision_interval",
                   "face_new_target",
                   "obstacle_range",
                   "obstacle_free_margin",
                   "obstacle_weight_cap",
                   "wall_margin",
                   "line_slope",
                   "idle_distance",
                   "start"},
          .defaults = [](ScenarioReader& reader) { return Herding(reader).defaults(); },
          .read = &read_herders};
}

}  // namespace drover
