// The table [targets]: its keys and its start state.
#include <fmt/core.h>

#include "host/engine/scenario/given_agents.h"
#include "host/engine/scenario/precision.h"
#include "host/models/herding/herding.h"

namespace drover {
namespace {

/// Uniform over the field outside the zone.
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

  Vec2<float> sample(StartRng rng, std::uint32_t id, std::uint32_t purpose) const {
    constexpr std::uint32_t kAttempts = 500;
    for (std::uint32_t attempt = 0; attempt < kAttempts; ++attempt) {
      const Vec2<float> point = field.uniform_point(rng(id, purpose, attempt));
      if (holds(point)) return point;
    }
    return furthest_corner();
  }
};

float read_drag(Keys& keys, double preset, double dt) {
  const double drag = keys.number("drag", preset, kNotNegative);
  if (drag * dt > 1) {
    keys.fail("drag",
              fmt::format("{} /s would turn a target round within a step of {} s; keep drag * dt at most 1",
                          drag, dt));
  }
  return static_cast<float>(drag);
}

/// What a target reaches if it is chased across the world. A wall stops one that would cross it within a
/// step, so no given speed is over 8,192 times this.
double typical_target_speed(const Parameters& numbers, const Scenario& scenario) {
  const double side = scenario.world.longer_side();
  const double close_push = 100 * numbers[Drive::kRepulsion] / numbers[Drive::kFleeRadius];
  const double acceleration = std::min<double>(numbers[Drive::kMaxAcceleration], close_push);
  return std::min<double>(numbers[Targets::kMaxSpeed],
                          std::max(std::sqrt(2 * acceleration * side), side / scenario.dt / 4096));
}

void read_targets(ScenarioReader& reader, Population& population) {
  const Herding herding(reader);
  const Scenario& scenario = reader.scenario;
  Keys& keys = reader[Targets::kName];
  population.pictured = 1U << Targets::kVx | 1U << Targets::kVy;
  Parameters& numbers = population.setup.parameters = herding.parameters(scenario.world);
  numbers.resize(Targets::kParameters);
  numbers[Targets::kDrag] = read_drag(keys, herding.by_preset(0.157, 0.157, 0.586), scenario.dt);
  numbers[Targets::kZoneDrag] = read_drag(reader["zone"], 0.586, scenario.dt);
  numbers[Targets::kMaxSpeed] = read_float(keys, "max_speed", 3.55, kNotNegative);
  numbers[Targets::kRestSpeed] = read_float(keys, "rest_speed", 0.1, {1e-9, kMaxLength});
  numbers[Targets::kDistanceScale] = fixed_point_scale(scenario.world.longer_side());
  const double speed = typical_target_speed(numbers, scenario);
  numbers[Targets::kSpeedScale] = speed_scale(numbers[Targets::kMaxSpeed], speed, population.count);
  population.driven = population.count > 0 && herding.herders() > 0;
  if (population.driven) warn_of_coarse_steps(reader, population, "max_speed", speed * scenario.dt);
  warn_of_coarse_metric(reader, population, "mean_distance", 1 / numbers[Targets::kDistanceScale],
                        numbers[Drive::kRim]);
  warn_of_coarse_metric(reader, population, "mean_speed", 1 / numbers[Targets::kSpeedScale], speed);

  const auto region = Region::unless("outside_zone", keys, scenario.world);
  const OutsideZone outside{
      scenario.world, {numbers[Drive::kCentreX], numbers[Drive::kCentreY]}, numbers[Drive::kRim]};
  const bool placed = region || keys.has("agents");
  if (!placed && population.count > 0 && !outside.holds(outside.furthest_corner())) {
    reader["zone"].fail("radius", "the zone covers the whole world, so no target can start outside it");
  }
  const bool given =
      population.given && population.given->has(Targets::kX) && population.given->has(Targets::kY);
  population.draw = [region, outside, given](Table& table, StartRng rng) {
    constexpr std::uint32_t kStart = purpose("targets.start");
    for (std::uint32_t id = 0; id < table.rows() && !given; ++id) {
      table.set_pair(Targets::kX, id,
                     region ? region->sample(rng(id, kStart)) : outside.sample(rng, id, kStart));
    }
  };
}

/// Where herders drive cows, the table only says how those flee.
bool has_targets(ScenarioReader& reader) {
  if (!Herding::drives_cows(reader)) return true;
  const Keys& keys = reader[Targets::kName];
  const Value* count = keys.find("count");
  if (keys.has("agents") || (count != nullptr && !(count->is_number() && count->number == 0))) {
    keys.fail(
        count != nullptr ? "count" : "agents",
        "with herders.drive = \"cows\" the cows take the targets' place; leave this out, or set count = 0");
  }
  for (const char* key : {"drag", "max_speed", "rest_speed", "start"}) {
    if (keys.has(key)) reader.warn(keys, key, "has no effect on cows, which move by the keys of [cows]");
  }
  return false;
}

}  // namespace

PopulationTable population_table(Targets /*type*/) {
  return {
      .keys = {"flee_radius", "repulsion", "max_acceleration", "drag", "max_speed", "rest_speed", "start"},
      .defaults = [](ScenarioReader& reader) { return Herding(reader).defaults(); },
      .read = &read_targets,
      .has_agents = &has_targets};
}

}  // namespace drover
