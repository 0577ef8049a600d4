#include "host/models/cows/cow_class.h"

#include <fmt/format.h>

namespace drover {
namespace {

std::array<double, 3> read_covariance(Keys& keys) {
  constexpr const char* kKey = "noise_covariance";
  const Value& value = keys.has(kKey) ? *keys.find(kKey) : *keys.default_of(kKey);
  std::vector<double> cells;
  if (value.is_number()) cells = {value.number, 0, 0, value.number};
  for (const Value& row : value.items) {
    for (const Value& cell : row.items) {
      const bool fits = !value.is_table() && !row.is_table() && row.items.size() == 2 && cell.is_number();
      cells.push_back(fits ? cell.number : NAN);
    }
  }
  const Range variances{0, kMaxLength};
  if (cells.size() != 4 || value.items.size() > 2 || !variances.holds(cells[0]) ||
      !variances.holds(cells[3]) || cells[1] != cells[2] ||
      cells[1] * cells[1] > cells[0] * cells[3] * (1 + 1e-9)) {
    keys.expect(kKey);
  }
  const std::array noise{cells[0], cells[1], cells[3]};
  keys.record(kKey, Value::array(std::array{Value::array(std::array{noise[0], noise[1]}),
                                            Value::array(std::array{noise[1], noise[2]})}));
  return noise;
}

std::vector<Gaussian> read_gaussians(Keys& keys) {
  std::vector<Gaussian> gaussians;
  for (Keys& item : keys.tables("gaussians")) {
    item.require({"centre", "weight"});
    gaussians.push_back({read_point(item, "centre"), read_point(item, "weight")});
  }
  keys.record("gaussians", *keys.find("gaussians"));
  return gaussians;
}

}  // namespace

KeyList CowClass::keys() {
  constexpr Range kLength{1e-3, kMaxLength};
  return {
      Key::number("damping", "", {-10, 10}, "The share of its velocity that a cow keeps in a step.")
          .with_default(0.8),
      Key::number("attraction", "m/s", kForces, "The pull towards another cow, at any distance.")
          .with_default(0.003),
      Key::number("repulsion", "m2/s", kForces, "The push away from another cow, times their distance.")
          .with_default(0.012),
      Key::other("noise_covariance",
                 "a variance for each axis, from 0 up, or [[xx, xy], [xy, yy]] with xy^2 at most xx yy",
                 R"({"type": ["number", "array"]})",
                 "The covariance of the random change of velocity in a step.")
          .with_unit("m2/s2")
          .with_default(0.0064),
      Key::number("perception_radius", "m", {kLength.low, kInfinity},
                  "Without all_pairs, only cows within this distance exert a force.")
          .with_default(15),
      Key::number("group_size", "", {0, kInfinity},
                  "Among more neighbours than this, the attraction is averaged instead of summed.")
          .with_default(9),
      Key::number("crowd_limit", "", {1e-3, kInfinity},
                  "A cow with this many neighbours ignores the field, which starts to fade at half as many.")
          .with_default(60),
      Key::number("min_distance", "m", kLength, "The repulsion stops growing below this distance.")
          .with_default(1),
      Key::number("max_speed", "m/s", {0, kInfinity}, "The greatest speed.").with_default(3),
      Key::tables("gaussians",
                  {point_key("centre", "The centre of the Gaussian."),
                   point_key("weight", "Its force at the centre.", "m/s")},
                  "{ centre = [50, 50], weight = [0.02, 0] }",
                  "The field, as a sum of Gaussians. An empty list is no field.")
          .with_default_of("those of the example pasture"),
      Key::number("width", "m", kLength,
                  "The standard deviation of every Gaussian. A list needs this key or the next.")
          .with_default_of("2/3 of grid_spacing"),
      Key::number("grid_spacing", "m", {2 * kLength.low, kLength.high},
                  "The distance between the listed Gaussians, to set their width.")};
}

void CowClass::read(Keys& keys) {
  damping = keys.number("damping");
  attraction = keys.number("attraction");
  repulsion = keys.number("repulsion");
  noise = read_covariance(keys);
  perception_radius = keys.number("perception_radius");
  group_size = keys.number("group_size");
  crowd_limit = keys.number("crowd_limit");
  min_distance = keys.number("min_distance");
  max_speed = keys.number("max_speed");

  if (keys.has("gaussians")) gaussians = std::make_shared<const std::vector<Gaussian>>(read_gaussians(keys));
  if (keys.has("grid_spacing")) {
    if (!gaussians) {
      keys.fail("grid_spacing", "is for a list of gaussians; the pasture's follows from its size");
    }
    width = keys.number("grid_spacing") * 2 / 3;
  }
  if (!keys.has("width") && !width && gaussians && !gaussians->empty()) {
    keys.fail("width", "is missing; gaussians need a width, or a grid_spacing of which it is 2/3");
  }
  if (keys.has("width") || width) width = keys.number("width", width);
}

// This uses drover's own exp and log, since those of maths libraries differ in their last bits.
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

void CowClass::check(const ScenarioReader& reader, const Keys& keys, const std::string& population,
                     double ratio) const {
  if (ratio != 1 && (damping < 1e-9 || damping > 1)) {
    keys.fail("damping", fmt::format("must be above 0 and at most 1 to be converted to a dt of {} s, not {}; "
                                     "set {}.dt to the step that it is for",
                                     reader.scenario.dt, damping, population));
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

void CowClass::write(double ratio, float pasture, std::size_t index, ParameterBlock& parameters) const {
  const Conversion factors = convert(ratio);
  const auto single = [](double value) { return static_cast<float>(value); };
  const double xx = std::sqrt(noise[0]);
  const double yx = xx > 0 ? noise[1] / xx : 0;
  const std::uint32_t field =
      append_field(gaussians ? *gaussians : pasture_gaussians(pasture, single(damping)),
                   single(width.value_or(pasture / (1.5 * kPastureCells))), factors.force, parameters);
  parameters.at<Cows::Class>(parameters.at<Cows::Parameters>().classes + index * kWordsOf<Cows::Class>) = {
      .damping = factors.damping,
      .attraction = single(attraction * factors.force),
      .repulsion = single(repulsion * factors.force),
      .min_distance = single(min_distance),
      .max_speed = single(max_speed),
      .radius = single(perception_radius),
      .group_size = single(group_size),
      .per_crowd_limit = single(1 / crowd_limit),
      .noise_xx = single(xx * factors.deviation),
      .noise_yx = single(yx * factors.deviation),
      .noise_yy = single(std::sqrt(std::max(noise[2] - yx * yx, 0.0)) * factors.deviation),
      .field = field};
}

}  // namespace drover
