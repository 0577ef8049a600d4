#include "host/models/cows/cow_class.h"

#include <fmt/core.h>

namespace drover {
namespace {

std::array<double, 3> read_covariance(Keys& keys, std::array<double, 3> noise) {
  constexpr const char* kKey = "noise_covariance";
  if (const Value* value = keys.find(kKey)) {
    std::vector<double> cells;
    if (value->is_number()) cells = {value->number, 0, 0, value->number};
    for (const Value& row : value->items) {
      for (const Value& cell : row.items) {
        const bool fits = !value->is_table() && !row.is_table() && row.items.size() == 2 && cell.is_number();
        cells.push_back(fits ? cell.number : NAN);
      }
    }
    const Range variances{0, kMaxLength};
    if (cells.size() != 4 || value->items.size() > 2 || !variances.holds(cells[0]) ||
        !variances.holds(cells[3]) || cells[1] != cells[2] ||
        cells[1] * cells[1] > cells[0] * cells[3] * (1 + 1e-9)) {
      keys.expect(kKey,
                  "a variance for each axis, from 0 up, or [[xx, xy], [xy, yy]] with xy^2 at most xx yy");
    }
    noise = {cells[0], cells[1], cells[3]};
  }
  keys.record(kKey, Value::array(std::array{Value::array(std::array{noise[0], noise[1]}),
                                            Value::array(std::array{noise[1], noise[2]})}));
  return noise;
}

std::vector<Gaussian> read_gaussians(Keys& keys) {
  const Names parts{"centre", "weight"};
  std::vector<Gaussian> gaussians;
  for (Keys& item : keys.tables("gaussians", parts, "{ centre = [50, 50], weight = [0.02, 0] }")) {
    item.require(parts);
    gaussians.push_back({read_point(item, "centre"), read_point(item, "weight")});
  }
  keys.record("gaussians", *keys.find("gaussians"));
  return gaussians;
}

}  // namespace

Names CowClass::keys() {
  return {"damping",           "attraction", "repulsion",   "noise_covariance",
          "perception_radius", "group_size", "crowd_limit", "min_distance",
          "max_speed",         "gaussians",  "width",       "grid_spacing"};
}

void CowClass::read(Keys& keys) {
  constexpr Range kLength{1e-3, kMaxLength};
  damping = keys.number("damping", damping, {-10, 10});
  attraction = keys.number("attraction", attraction, kForces);
  repulsion = keys.number("repulsion", repulsion, kForces);
  noise = read_covariance(keys, noise);
  perception_radius = keys.number("perception_radius", perception_radius, {kLength.low, kInfinity});
  group_size = keys.number("group_size", group_size, {0, kInfinity});
  crowd_limit = keys.number("crowd_limit", crowd_limit, {1e-3, kInfinity});
  min_distance = keys.number("min_distance", min_distance, kLength);
  max_speed = keys.number("max_speed", max_speed, {0, kInfinity});

  if (keys.has("gaussians")) gaussians = std::make_shared<const std::vector<Gaussian>>(read_gaussians(keys));
  if (keys.has("grid_spacing")) {
    if (!gaussians) {
      keys.fail("grid_spacing", "is for a list of gaussians; the pasture's follows from its size");
    }
    width = keys.number("grid_spacing", 0, {2 * kLength.low, kLength.high}) * 2 / 3;
  }
  if (!keys.has("width") && !width && gaussians && !gaussians->empty()) {
    keys.fail("width", "is missing; gaussians need a width, or a grid_spacing of which it is 2/3");
  }
  if (keys.has("width") || width) width = keys.number("width", width.value_or(0), kLength);
}

// With drover's own exp and log, since those of maths libraries differ in their last bits.
CowClass::Conversion CowClass::convert(double ratio) const {
  const auto before = static_cast<float>(damping);
  if (ratio == 1) return {before, 1, 1};
  const auto share = static_cast<float>(ratio);
  const float after = lane::exp(share * lane::log(before));
  if (std::abs(1 - before) * share < 1e-5f) return {after, share, std::sqrt(share)};
  return {after, (1 - after) / (1 - before),
          std::sqrt((1 - after) * (1 + after) / ((1 - before) * (1 + before)))};
}

double CowClass::typical_speed() const {
  double force = std::max(
      {std::sqrt(std::max(noise[0], noise[2])), std::abs(attraction), std::abs(repulsion) / min_distance});
  for (std::size_t at = 0; gaussians && at < gaussians->size(); ++at) {
    force = std::max<double>(force, length((*gaussians)[at].weight));
  }
  return std::min(max_speed, force / std::max(1 - std::abs(damping), 1e-3));
}

void CowClass::check(const ScenarioReader& reader, const Keys& keys, double ratio) const {
  if (ratio != 1 && (damping < 1e-9 || damping > 1)) {
    keys.fail("damping", fmt::format("must be above 0 and at most 1 to be converted to a dt of {} s, not {}; "
                                     "set cows.dt to the step that it is for",
                                     reader.scenario.dt, damping));
  }
  const Conversion factors = convert(ratio);
  if (std::abs(damping) >= 1) {
    reader.warn(keys, "damping",
                fmt::format("at {}, speeds grow until max_speed stops them; keep it below 1", damping));
  } else if (attraction > 0 && repulsion >= 0 &&
             2 * reader.scenario.dt * factors.force * attraction * attraction >=
                 repulsion * (1 - factors.damping)) {
    reader.warn(keys, "attraction",
                fmt::format("two cows never settle: that needs 2 dt attraction^2 < repulsion (1 - damping), "
                            "but attraction is {}, repulsion {} and damping {}",
                            attraction, repulsion, damping));
  }
}

void CowClass::write(double ratio, float pasture, std::size_t first, Parameters& parameters) const {
  const Conversion factors = convert(ratio);
  const auto put = [&](int index, double value) { parameters[first + index] = static_cast<float>(value); };
  put(Cows::kDamping, factors.damping);
  put(Cows::kAttraction, attraction * factors.force);
  put(Cows::kRepulsion, repulsion * factors.force);
  put(Cows::kMinDistance, min_distance);
  put(Cows::kMaxSpeed, max_speed);
  put(Cows::kRadius, perception_radius);
  put(Cows::kGroupSize, group_size);
  put(Cows::kPerCrowdLimit, 1 / crowd_limit);
  const double xx = std::sqrt(noise[0]);
  const double yx = xx > 0 ? noise[1] / xx : 0;
  put(Cows::kNoiseXX, xx * factors.deviation);
  put(Cows::kNoiseYX, yx * factors.deviation);
  put(Cows::kNoiseYY, std::sqrt(std::max(noise[2] - yx * yx, 0.0)) * factors.deviation);
  const std::size_t field = append_field(
      gaussians ? *gaussians : pasture_gaussians(pasture, static_cast<float>(damping)),
      static_cast<float>(width.value_or(pasture / (1.5 * kPastureCells))), factors.force, parameters);
  put(Cows::kField, static_cast<double>(field));
}

}  // namespace drover
