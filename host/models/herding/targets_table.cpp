// The table [targets]: its keys and its start state.
#include <fmt/format.h>

#include "host/engine/scenario/given_agents.h"
#include "host/engine/scenario/precision.h"
#include "host/io/system/parallel.h"
#include "host/models/herding/herding.h"

namespace drover {
namespace {

/// Draws positions uniformly over the part of the world that is outside the zone.
struct OutsideZone {
  Box field;
  Vec2<float> centre;
  float rim;

  bool holds(Vec2<float> point) const {
    const Vec2<float> x = displacement(centre, point);
    return dot(x, x) >= rim * rim;
  }

  Vec2<float> furthest_corner() const {
    return {centre.x - field.min.x > field.max.x - centre.x ? field.min.x : field.max.x,
            centre.y - field.min.y > field.max.y - centre.y ? field.min.y : field.max.y};
  }

  Vec2<float> sample(const RandomStream& stream, std::uint32_t id) const {
    constexpr std::uint32_t kAttempts = 500;
    for (std::uint32_t attempt = 0; attempt < kAttempts; ++attempt) {
      const Vec2<float> point = field.uniform_point(stream(id, attempt));
      if (holds(point)) return point;
    }
    return furthest_corner();
  }
};

float read_drag(Keys& keys, double dt) {
  const double drag = keys.number("drag");
  if (drag * dt > 1) {
    keys.fail("drag",
              fmt::format("{} /s would turn a target round within a step of {} s; keep drag * dt at most 1",
                          drag, dt));
  }
  return static_cast<float>(drag);
}

/// The speed that a target reaches if it is chased across the world. A wall stops one that would cross it
/// within a step, so no given speed is over 8,192 times this.
double typical_target_speed(const Targets::Parameters& parameters, const Scenario& scenario) {
  const double side = scenario.world.longer_side();
  const double close_push = 100 * parameters.flee_repulsion / parameters.flee_radius;
  const double acceleration = std::min<double>(parameters.max_acceleration, close_push);
  return std::min<double>(parameters.max_speed,
                          std::max(std::sqrt(2 * acceleration * side), side / scenario.dt / 4096));
}

void read_targets(ScenarioReader& reader, Population& population) {
  const Scenario& scenario = reader.scenario;
  Keys& keys = reader[population.name];
  DriveReader(reader).read_herd(population);
  const auto is_team = [](const Population& other) { return other.has_rule<Herders>(); };
  if (population.count > 0 && threat_to(scenario, population) == nullptr &&
      std::ranges::any_of(scenario.populations, is_team)) {
    reader.warn(keys, "", "no herders drive these targets, and they flee nobody");
  }
  auto& parameters = population.parameters<Targets::Parameters>();
  parameters.drag = read_drag(keys, scenario.dt);
  parameters.zone_drag = read_drag(reader["zone"], scenario.dt);
  keys.fill(population.setup.parameters);
  parameters.distance_scale = fixed_point_scale(scenario.world.longer_side());
  const double speed = typical_target_speed(parameters, scenario);
  parameters.speed_scale = speed_scale(parameters.max_speed, speed, population.count);
  if (population.driven) warn_of_coarse_steps(reader, population, "max_speed", speed * scenario.dt);
  warn_of_coarse_metric(reader, population, "mean_distance", 1 / parameters.distance_scale, parameters.rim);
  warn_of_coarse_metric(reader, population, "mean_speed", 1 / parameters.speed_scale, speed);

  const auto region = Region::unless_keyword(keys, "start", scenario.world);
  const OutsideZone outside{scenario.world, parameters.centre, parameters.rim};
  const bool placed = region || keys.has("agents");
  if (!placed && population.count > 0 && !outside.holds(outside.furthest_corner())) {
    reader["zone"].fail("radius", "the zone covers the whole world, so no target can start outside it");
  }
  const bool given =
      population.given && population.given->has(Targets::kX) && population.given->has(Targets::kY);
  population.picture_columns = set_of(Targets::kVx, Targets::kVy);
  population.draw = [region, outside, given](Table& table, const StartRng& rng) {
    const RandomStream start = rng.stream("start");
    for_each_in_parallel(given ? 0 : table.rows(), [&](std::uint32_t id) {
      table.set_pair(Targets::kX, id, region ? region->sample(start(id)) : outside.sample(start, id));
    });
  };
}

/// Whether a table is a population. If nothing drives or flees the table [targets], it may instead just hold
/// the keys by which cows flee.
bool has_targets(ScenarioReader& reader, const std::string& name) {
  const Keys& keys = reader[name];
  if (name != Targets::kName || keys.has("flees")) return true;
  const Value* count = keys.find("count");
  const bool has_agents =
      keys.has("agents") || (count != nullptr && !(count->is_number() && count->number == 0));
  // A team without the key `drive` takes this table, unless it has no count and there is a named herd.
  const bool is_default_herd =
      count != nullptr || has_agents || std::ranges::none_of(reader.types, [&](const auto& table) {
        return table.first != name && table.second->rule == &kRuleInfo<Targets>;
      });
  std::string borrower;  // a population that takes its keys of fleeing from this table
  std::string team;      // the herders that drive it, if any
  for (const auto& [table, type] : reader.types) {
    const bool is_team = type->rule == &kRuleInfo<Herders> && reader.top.has(table);
    const Value* key = reader[table].find(is_team ? "drive" : "flees");
    const std::string other = key != nullptr               ? lower_case(trim(key->text))
                              : is_team && is_default_herd ? name
                                                           : "";
    if (other == name) return true;
    if (is_team && reader.types.contains(other) && borrows_fleeing_keys(*reader.types.at(other))) {
      team = table;
      borrower = other;
    } else if (team.empty() && key != nullptr && borrows_fleeing_keys(*type)) {
      borrower = table;
    }
  }
  if (borrower.empty() || (has_agents && team.empty())) return true;
  if (has_agents) {
    keys.fail(
        count != nullptr ? "count" : "agents",
        fmt::format(
            "nothing drives these targets, since {0}.drive = \"{1}\"; remove this key, or set count = 0",
            team, borrower));
  }
  for (const char* key : {"drag", "max_speed", "rest_speed", "start"}) {
    if (keys.has(key)) {
      reader.warn(keys, key, fmt::format("has no effect on {0}, which move by the keys of [{0}]", borrower));
    }
  }
  return false;
}

KeyList target_keys() {
  return fleeing_keys() +
         KeyList{Key::number("drag", "1/s", kNotNegative, "The drag outside the zone; at most 1 / dt.")
                     .with_defaults(herding_presets(), {0.157, 0.157, 0.586}),
                 Key::number("max_speed", "m/s", kNotNegative, "The greatest speed.")
                     .with_default(3.55)
                     .setting(&Targets::Parameters::max_speed),
                 Key::number("rest_speed", "m/s", {1e-9, kMaxLength},
                             "Below this speed, a target that nobody chases stops.")
                     .with_default(0.1)
                     .setting(&Targets::Parameters::rest_speed),
                 Region::key("start",
                             "Where the targets start. With \"outside_zone\", they are uniform over the rest "
                             "of the world.",
                             "outside_zone")};
}

}  // namespace

PopulationType targets_type() {
  return {.rule = &kRuleInfo<Targets>,
          .meaning =
              "Targets flee, coast and come to rest. They take the preset of the herders that drive them. "
              "Their own "
              "world reaches from [-60, -45] to [60, 45]; with large_herd it grows by max(1, sqrt(animals / "
              "200)).",
          .keys = target_keys(),
          .allows_open = true,
          .has_agents = &has_targets,
          .bind = &bind_threat,
          .defaults =
              [](ScenarioReader& reader, const Population& population) {
                const DriveReader drive(reader);
                return PopulationType::Defaults{drive.default_dt(population), drive.default_world()};
              },
          .read = &read_targets};
}

}  // namespace drover
