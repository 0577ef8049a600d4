#include "host/engine/scenario/distribution.h"

#include <fmt/core.h>

#include <array>
#include <charconv>

namespace drover {
namespace {

constexpr Range kLengths{-kMaxLength, kMaxLength};

/// The index of the one member of `key`, a table, among `shapes`.
int read_shape(const Keys& keys, std::string_view key, const Names& shapes, std::string_view allowed) {
  const Value& value = *keys.find(key);
  if (!value.is_table() || value.items.size() != 1) keys.expect(key, allowed);
  const Keys inner = keys.table(key, shapes);
  int shape = 0;
  while (!inner.has(shapes[shape])) ++shape;
  return shape;
}

float single(double value) { return static_cast<float>(value); }

}  // namespace

double as_decimal(float value) {
  std::array<char, 32> text{};
  double decimal = 0;
  std::from_chars(text.data(), std::to_chars(text.data(), text.data() + text.size(), value).ptr, decimal);
  return static_cast<float>(decimal) == value ? decimal : value;
}

Vec2<float> read_point(Keys& keys, std::string_view key, Vec2<float> preset) {
  const auto xy = keys.numbers(key, {as_decimal(preset.x), as_decimal(preset.y)}, kLengths, "[x, y]");
  return {single(xy[0]), single(xy[1])};
}

Vec2<float> Box::uniform_point(RandomBits bits) const {
  const Vec2<float> size = displacement(min, max);
  const Vec2<float> point{min.x + unit_interval(bits[0]) * size.x, min.y + unit_interval(bits[1]) * size.y};
  return lane::clamp(point, min, max);
}

Distribution::Distribution(Keys& keys, const Column& column, double spread)
    : low_(single(column.low)), high_(single(column.high)) {
  const Range range{column.low, column.high};
  const Value* value = keys.find(column.name);
  if (value == nullptr && spread > 0) {
    std::tie(shape_, a_, b_) = std::tuple(kNormal, single(column.preset), single(spread));
    keys.record(column.name, Value::table({{"normal", Value::array(std::array{column.preset, spread})}}));
    return;
  }
  if (value == nullptr || value->is_number()) {
    a_ = single(keys.number(column.name, column.preset, range));
    return;
  }
  const Names shapes{"half_normal", "normal", "uniform"};
  shape_ = static_cast<decltype(shape_)>(read_shape(
      keys, column.name, shapes,
      fmt::format("a number {}, or one of {{ half_normal = [mean, std] }}, {{ normal = [mean, std] }} and "
                  "{{ uniform = [low, high] }}",
                  range.describe())));
  Keys inner = keys.table(column.name, shapes);
  const char* form = shape_ == kUniform ? "[low, high]" : "[mean, std]";
  const auto pair =
      inner.numbers(shapes[shape_], {0, 0}, {range.low, std::fmin(range.high, kMaxLength)}, form);
  if (shape_ == kUniform ? pair[0] > pair[1] : pair[1] < 0) {
    inner.expect(shapes[shape_],
                 fmt::format("{} with {}", form, shape_ == kUniform ? "low <= high" : "std >= 0"));
  }
  a_ = single(pair[0]);
  b_ = single(pair[1]);
  keys.record(column.name, inner.resolved());
}

float Distribution::sample(RandomBits bits) const {
  if (shape_ == kConstant) return a_;
  if (shape_ == kUniform) return lane::clamp(a_ + unit_interval(bits[0]) * (b_ - a_), a_, b_);
  const float normal = normal_pair(bits).x;
  return lane::clamp(a_ + b_ * (shape_ == kHalfNormal ? std::abs(normal) : normal), low_, high_);
}

Region::Region(Keys& keys, const Box& world, const Box& preset, std::string_view key)
    : world_(world), box_(preset) {
  const Names shapes{"box", "disc", "normal"};
  const Names forms{"[x0, y0, x1, y1]", "[x, y, radius]", "[x, y, std]"};
  if (keys.has(key)) {
    shape_ = static_cast<decltype(shape_)>(
        read_shape(keys, key, shapes,
                   fmt::format("one of {{ box = {} }}, {{ disc = {} }} and {{ normal = {} }}", forms[0],
                               forms[1], forms[2])));
  }
  Keys inner = keys.table(key, shapes);
  std::vector<double> numbers{as_decimal(box_.min.x), as_decimal(box_.min.y), as_decimal(box_.max.x),
                              as_decimal(box_.max.y)};
  numbers.resize(shape_ == kBox ? 4 : 3);
  numbers = inner.numbers(shapes[shape_], numbers, kLengths, forms[shape_]);
  keys.record(key, inner.resolved());

  centre_ = {single(numbers[0]), single(numbers[1])};
  size_ = single(numbers[2]);
  const double radius = shape_ == kDisc ? numbers[2] : 0;
  box_ = {
      {single(numbers[0] - radius), single(numbers[1] - radius)},
      {single(numbers[shape_ == kBox ? 2 : 0] + radius), single(numbers[shape_ == kBox ? 3 : 1] + radius)}};
  if (box_.max.x < box_.min.x || box_.max.y < box_.min.y || (shape_ == kNormal && size_ < 0)) {
    inner.expect(shapes[shape_], forms[shape_] + (shape_ == kBox ? " with x0 <= x1 and y0 <= y1"
                                                                 : " with a size of 0 or more"));
  }
  const auto slack = single(1e-6 * world.longer_side());  // 0.3 + 0.7 may round to just past 1
  if (box_.min.x + slack < world.min.x || box_.min.y + slack < world.min.y ||
      box_.max.x - slack > world.max.x || box_.max.y - slack > world.max.y) {
    inner.expect(shapes[shape_], fmt::format("{} the world, from [{}, {}] to [{}, {}]",
                                             shape_ == kNormal ? "centred in" : "inside", world.min.x,
                                             world.min.y, world.max.x, world.max.y));
  }
}

std::optional<Region> Region::unless(std::string_view name, Keys& keys, const Box& world,
                                     std::string_view key) {
  const Value* value = keys.find(key);
  if (value != nullptr && value->is_table()) return Region(keys, world, world, key);
  if (value != nullptr && lower_case(trim(value->text)) != name) {
    keys.expect(key,
                in_quotes(name) + ", or a table with a box, disc or normal, as { disc = [x, y, radius] }");
  }
  keys.record(key, std::string(name));
  return std::nullopt;
}

Vec2<float> Region::sample(RandomBits bits) const {
  Vec2<float> point{};
  switch (shape_) {
    case kBox: point = box_.uniform_point(bits); break;
    case kDisc:
      point =
          along(centre_, size_ * lane::sqrt(unit_interval(bits[0])), lane::direction(unit_interval(bits[1])));
      break;
    case kNormal: point = along(centre_, size_, normal_pair(bits)); break;
  }
  return lane::clamp(point, world_.min, world_.max);
}

}  // namespace drover
