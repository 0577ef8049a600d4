#include "host/models/herding/herding.h"

#include <fmt/core.h>

#include <numbers>

namespace drover {

std::vector<Policy> policies() {
  std::vector<Policy> all;
  for (const std::string timing : {"successive", "initial", "dynamic"}) {
    const bool successive = timing == "successive";
    for (const auto& [name, pick] : {std::pair{"collinear", Drive::kCollinear},
                                     {"closest", Drive::kClosest},
                                     {"furthest", successive ? Drive::kFurthestFirst : Drive::kFurthest}}) {
      for (const auto& [by, measure] : {std::pair{"angle", Drive::kAngle}, {"distance", Drive::kDistance}}) {
        all.push_back({fmt::format("{}_{}_{}", timing, name, by), pick, measure, timing == "initial",
                       !successive || pick == Drive::kFurthestFirst});
      }
    }
  }
  all.push_back({"closest_to_zone", Drive::kClosest, Drive::kZoneDistance, false, true});
  all.push_back({"furthest_from_zone", Drive::kFurthest, Drive::kZoneDistance, false, true});
  return all;
}

Names policy_names() { return names_of(policies()); }

Parameters frame_parameters(double dt, const Box& walls) {
  Parameters numbers{static_cast<float>(dt), walls.min.x, walls.min.y, walls.max.x, walls.max.y};
  numbers.resize(Drive::kParameters);
  return numbers;
}

bool Herding::drives_cows(ScenarioReader& reader) {
  if (!reader.top.has(Herders::kName)) return false;
  Keys unrecorded = reader[Herders::kName];  // so that the count comes first
  return unrecorded.choice("drive", {"targets", "cows"}) == 1;
}

Herding::Herding(ScenarioReader& reader) : reader_(reader), cows_(drives_cows(reader)) {
  const Population* herders = reader.find<Herders>();
  const Population* herd = cows_ ? reader.find<Cows>() : reader.find<Targets>();
  Keys& keys = reader[Herders::kName];
  if (herd == nullptr) {
    keys.fail("drive", fmt::format("there are no {0} to drive; add a table [{0}] with a count{1}",
                                   cows_ ? "cows" : "targets",
                                   reader.find<Cows>() != nullptr ? ", or set drive = \"cows\"" : ""));
  }
  animals_ = herd->count;
  herders_ = herders == nullptr ? 0 : herders->count;
  preset_ = herders_ > 1 || animals_ > 3 ? 1 : 0;
  if (herders == nullptr) return;
  keys.record("drive", cows_ ? "cows" : "targets");
  preset_ = keys.choice("preset", {"paper", "large_herd", "fitting"}, preset_);
}

PopulationTable::Defaults Herding::defaults() const {
  const double dt = by_preset(0.02, 0.02, 0.01);
  if (cows_) return {dt};
  const double growth = by_preset(1.0, std::max(1.0, std::sqrt(static_cast<double>(animals_) / 200)), 1.0);
  const Vec2<float> corner{static_cast<float>(60 * growth), static_cast<float>(45 * growth)};
  return {dt, Box{-1.0f * corner, corner}};
}

double Herding::zone_radius() const {
  const double large = std::max(4.0, 0.8 * std::sqrt(static_cast<double>(animals_)));
  return reader_["zone"].number("radius", by_preset(4.0, large, 4.0), {1e-3, kMaxLength});
}

bool Herding::steers() const { return reader_[Herders::kName].choice("control", {"rules", "external"}) == 0; }

void Herding::read_policy(Parameters& numbers) const {
  Keys& keys = reader_[Herders::kName];
  const Policy policy = policies().at(keys.choice("policy", policy_names()));
  numbers[Drive::kPick] = policy.pick;
  numbers[Drive::kMeasure] = policy.measure;
  numbers[Drive::kFromStart] = policy.from_start ? 1 : 0;
  numbers[Drive::kKeeps] = policy.keeps ? 1 : 0;
  numbers[Drive::kCollinearAngle] =
      static_cast<float>(keys.number("collinear_angle_deg", 18.9, {0, 180}) * std::numbers::pi / 180);
  // Where a sector is narrower than a cluster, the first of that is simply the sector's outermost.
  if (policy.pick == Drive::kCollinear &&
      (numbers[Drive::kCollinearAngle] - 1e-4f) * static_cast<float>(herders_) > 2 * kPi) {
    numbers[Drive::kPick] = Drive::kFurthest;
    numbers[Drive::kMeasure] = Drive::kZoneDistance;
  }
  const double every =
      std::floor(keys.number("decision_interval", 0.25, kNotNegative) / reader_.scenario.dt + 1e-6);
  numbers[Drive::kDecideEvery] = steers() && herders_ > 0 ? static_cast<float>(std::max(every, 1.0)) : 0;
}

Parameters Herding::parameters(const Box& walls) const {
  Parameters numbers = frame_parameters(reader_.scenario.dt, walls);
  const auto [min, max] = reader_.scenario.world;
  Keys& zone = reader_["zone"];
  const Vec2<float> centre = read_point(zone, "centre", along(min, 0.5f, displacement(min, max)));
  if (centre.x < min.x || centre.y < min.y || centre.x > max.x || centre.y > max.y) {
    zone.expect("centre", fmt::format("in the world, from [{}, {}] to [{}, {}]", min.x, min.y, max.x, max.y));
  }
  const double radius = zone_radius();
  numbers[Drive::kCentreX] = centre.x;
  numbers[Drive::kCentreY] = centre.y;
  numbers[Drive::kRim] =
      static_cast<float>(radius + zone.number("margin", by_preset(0.5, 0.5, 1.7), kNotNegative));

  Keys& targets = reader_[Targets::kName];
  numbers[Drive::kFleeRadius] = read_float(targets, "flee_radius", 10, {1e-3, kMaxLength});
  numbers[Drive::kRepulsion] =
      read_float(targets, "repulsion", by_preset(14.286, 14.286, 7.143), kNotNegative);
  numbers[Drive::kMaxAcceleration] =
      read_float(targets, "max_acceleration", by_preset(2.143, 2.143, 1.071), {0, kInfinity});

  if (reader_.find<Herders>() == nullptr) return numbers;
  read_policy(numbers);
  Keys& keys = reader_[Herders::kName];
  numbers[Drive::kSectors] = static_cast<float>(herders_);
  numbers[Drive::kObstacleRange] =
      read_float(keys, "obstacle_range", by_preset(150, 10, 150), {0, kInfinity});
  numbers[Drive::kObstacleRim] =
      static_cast<float>(radius + keys.number("obstacle_free_margin", 21, {0, kInfinity}));
  numbers[Drive::kObstacleAngleDecay] = read_float(keys, "obstacle_angle_decay", 0.64, kNotNegative);
  numbers[Drive::kObstacleDistanceDecay] = read_float(keys, "obstacle_distance_decay", 0.15, kNotNegative);
  return numbers;
}

}  // namespace drover
