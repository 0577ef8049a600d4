#include "host/engine/scenario/distribution.h"

#include <fmt/core.h>

#include <array>
#include <charconv>

namespace drover {
namespace {

constexpr Range kLengths{-kMaxLength, kMaxLength};

/// Reads a key whose value is a table with one of its declared members, and returns the index of that member.
int read_shape(const Keys& keys, std::string_view key, std::string_view allowed) {
  const Value& value = *keys.find(key);
  if (!value.is_table() || value.items.size() != 1) keys.expect(key, allowed);
  const Keys inner = keys.table(key);
  const KeyList& shapes = *keys.declaration(key).members;
  int shape = 0;
  while (!inner.has(shapes[shape].name)) ++shape;
  return shape;
}

/// Returns a text such as "{ a = [x, y] }, { b = [x, y] } and { c = [x, y] }".
std::string list_shapes(const KeyList& shapes) {
  Names forms;
  for (const Key& shape : shapes) forms.push_back(fmt::format("{{ {} = {} }}", shape.name, shape.form));
  return list_of(forms, "and");
}

float single(double value) { return static_cast<float>(value); }

}  // namespace

double as_decimal(float value) {
  std::array<char, 32> text{};
  double decimal = 0;
  std::from_chars(text.data(), std::to_chars(text.data(), text.data() + text.size(), value).ptr, decimal);
  return static_cast<float>(decimal) == value ? decimal : value;
}

Key point_key(std::string name, std::string meaning, std::string unit) {
  return Key::numbers(std::move(name), "[x, y]", std::move(unit), kLengths, std::move(meaning));
}

Vec2<float> read_point(Keys& keys, std::string_view key, Vec2<float> computed) {
  const auto xy = keys.numbers(key, {as_decimal(computed.x), as_decimal(computed.y)});
  return {single(xy[0]), single(xy[1])};
}

Vec2<float> Box::uniform_point(RandomBits bits) const {
  const Vec2<float> size = displacement(min, max);
  const Vec2<float> point{min.x + unit_interval(bits[0]) * size.x, min.y + unit_interval(bits[1]) * size.y};
  return lane::clamp(point, min, max);
}

Key Distribution::key(const Column& column, const char* name) {
  const Range ends{column.low, std::fmin(column.high, kMaxLength)};
  Key key = Key::table(name != nullptr ? name : column.name,
                       {Key::numbers("half_normal", "[mean, std]", column.unit, ends,
                                     "The mean plus the absolute value of a normal draw."),
                        Key::numbers("normal", "[mean, std]", column.unit, ends, "A normal distribution."),
                        Key::numbers("uniform", "[low, high]", column.unit, ends, "A uniform distribution.")},
                       column.meaning);
  key.type = Key::Type::kOther;
  key.form = "a number or a distribution";
  key.schema = R"({"type": "number"})";
  key.range = {column.low, column.high};
  return std::move(key).with_unit(column.unit).with_default(column.default_value);
}

Distribution::Distribution(Keys& keys, std::string_view key)
    : low_(single(keys.declaration(key).range.low)), high_(single(keys.declaration(key).range.high)) {
  const Key& declared = keys.declaration(key);
  const Value& value = keys.has(key) ? *keys.find(key) : *keys.default_of(key);
  if (value.is_number()) {
    a_ = single(keys.number(key));
    return;
  }
  const KeyList& shapes = *declared.members;
  if (keys.has(key)) {
    read_shape(keys, key,
               fmt::format("a number {}, or one of {}", declared.range.describe(), list_shapes(shapes)));
  }
  const Key& shape = *find_key(shapes, value.items.front().key);
  shape_ = static_cast<decltype(shape_)>(&shape - shapes.data());
  Keys inner = keys.has(key) ? keys.table(key) : Keys(value, "", shapes);
  const std::vector<double> pair = inner.numbers(shape.name);
  if (shape_ == kUniform ? pair[0] > pair[1] : pair[1] < 0) {
    inner.expect(shape.name, shape.form + (shape_ == kUniform ? " with low <= high" : " with std >= 0"));
  }
  a_ = single(pair[0]);
  b_ = single(pair[1]);
  keys.record(key, inner.resolved());
}

float Distribution::sample(RandomBits bits) const {
  if (shape_ == kConstant) return a_;
  if (shape_ == kUniform) return lane::clamp(a_ + unit_interval(bits[0]) * (b_ - a_), a_, b_);
  const float normal = normal_pair(bits).x;
  return lane::clamp(a_ + b_ * (shape_ == kHalfNormal ? std::abs(normal) : normal), low_, high_);
}

Key Region::key(std::string name, std::string meaning, const char* keyword) {
  Key key = Key::table(
      std::move(name),
      {Key::numbers("box", "[x0, y0, x1, y1]", "m", kLengths, "Uniform in a rectangle inside the world."),
       Key::numbers("disc", "[x, y, radius]", "m", kLengths, "Uniform in a disc inside the world."),
       Key::numbers("normal", "[x, y, std]", "m", kLengths,
                    "Normal about a point, and cut off at the walls.")},
      std::move(meaning));
  key.type = Key::Type::kOther;
  key.unit = "m";
  key.form = keyword != nullptr ? fmt::format("a region or \"{}\"", keyword) : "a region";
  if (keyword == nullptr) return std::move(key).with_default_of("the world");
  key.schema = fmt::format(R"({{"const": "{}"}})", keyword);
  return std::move(key).with_default(keyword);
}

Region::Region(Keys& keys, std::string_view key, const Box& world) : world_(world), box_(world) {
  const KeyList& shapes = *keys.declaration(key).members;
  if (keys.has(key)) {
    shape_ = static_cast<decltype(shape_)>(read_shape(keys, key, "one of " + list_shapes(shapes)));
  }
  const Key& shape = shapes[shape_];
  Keys inner = keys.table(key);
  const std::vector<double> numbers = inner.numbers(
      shape.name,
      {as_decimal(box_.min.x), as_decimal(box_.min.y), as_decimal(box_.max.x), as_decimal(box_.max.y)});
  keys.record(key, inner.resolved());

  centre_ = {single(numbers[0]), single(numbers[1])};
  size_ = single(numbers[2]);
  const double radius = shape_ == kDisc ? numbers[2] : 0;
  box_ = {
      {single(numbers[0] - radius), single(numbers[1] - radius)},
      {single(numbers[shape_ == kBox ? 2 : 0] + radius), single(numbers[shape_ == kBox ? 3 : 1] + radius)}};
  if (box_.max.x < box_.min.x || box_.max.y < box_.min.y || (shape_ == kNormal && size_ < 0)) {
    inner.expect(shape.name,
                 shape.form + (shape_ == kBox ? " with x0 <= x1 and y0 <= y1" : " with a size of 0 or more"));
  }
  const auto slack = single(1e-6 * world.longer_side());  // 0.3 + 0.7 may round to just past 1
  if (box_.min.x + slack < world.min.x || box_.min.y + slack < world.min.y ||
      box_.max.x - slack > world.max.x || box_.max.y - slack > world.max.y) {
    inner.expect(shape.name, fmt::format("{} the world, from [{}, {}] to [{}, {}]",
                                         shape_ == kNormal ? "centred in" : "inside", world.min.x,
                                         world.min.y, world.max.x, world.max.y));
  }
}

std::optional<Region> Region::unless_keyword(Keys& keys, std::string_view key, const Box& world) {
  const std::string& keyword = keys.default_of(key)->text;
  const Value* value = keys.find(key);
  if (value != nullptr && value->is_table()) return Region(keys, key, world);
  if (value != nullptr && lower_case(trim(value->text)) != keyword) {
    keys.expect(key,
                in_quotes(keyword) + ", or a table with a box, disc or normal, as { disc = [x, y, radius] }");
  }
  keys.record(key, keyword);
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
