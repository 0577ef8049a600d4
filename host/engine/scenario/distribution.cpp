#include "host/engine/scenario/distribution.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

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

Key place_key(std::string name, std::string meaning) {
  Key key = point_key(std::move(name), std::move(meaning));
  key.longer_form = "[x, y, z]";
  return key;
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
  const Range ends{std::fmax(column.low, -kMaxLength), std::fmin(column.high, kMaxLength)};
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

Key Region::key(std::string name, std::string meaning, const char* keyword, std::uint32_t dimensions) {
  const auto shape = [&](const char* shape_name, const char* form, const char* words) {
    return Key::numbers(shape_name, form, "m", kLengths, words);
  };
  const char* normal = "Normal about a point, and cut off at the walls.";
  Key key =
      Key::table(std::move(name),
                 dimensions == 2
                     ? KeyList{shape("box", "[x0, y0, x1, y1]", "Uniform in a rectangle inside the world."),
                               shape("disc", "[x, y, radius]", "Uniform in a disc inside the world."),
                               shape("normal", "[x, y, std]", normal)}
                     : KeyList{shape("box", "[x0, y0, z0, x1, y1, z1]", "Uniform in a box inside the world."),
                               shape("ball", "[x, y, z, radius]", "Uniform in a ball inside the world."),
                               shape("normal", "[x, y, z, std]", normal)},
                 std::move(meaning));
  key.type = Key::Type::kOther;
  key.unit = "m";
  key.form = keyword != nullptr ? fmt::format("a region or \"{}\"", keyword) : "a region";
  if (keyword == nullptr) return std::move(key).with_default_of("the world");
  key.schema = fmt::format(R"({{"const": "{}"}})", keyword);
  return std::move(key).with_default(keyword);
}

Region::Region(Keys& keys, std::string_view key, const Box& world, const Space& space)
    : world_(world), box_(world), space_(space) {
  const KeyList& shapes = *keys.declaration(key).members;
  if (keys.has(key)) {
    shape_ = static_cast<decltype(shape_)>(read_shape(keys, key, "one of " + list_shapes(shapes)));
  }
  const Key& shape = shapes[shape_];
  const std::size_t axes = space.dimensions;
  const std::array<float, 3> min = space.corner(world, false);
  const std::array<float, 3> max = space.corner(world, true);
  std::vector<double> corners;
  for (std::size_t at = 0; at < 2 * axes; ++at) {
    corners.push_back(as_decimal(at < axes ? min[at] : max[at - axes]));
  }
  Keys inner = keys.table(key);
  const std::vector<double> numbers = inner.numbers(shape.name, corners);
  keys.record(key, inner.resolved());

  centre_ = {single(numbers[0]), single(numbers[1])};
  size_ = single(numbers[axes]);
  const double radius = shape_ == kDisc ? numbers[axes] : 0;
  std::array<float, 3> low{};
  std::array<float, 3> high{};
  // 0.3 + 0.7 may round to just past 1.
  const auto slack = single(1e-6 * std::fmax(world.longer_side(), max[2] - min[2]));
  bool ordered = shape_ != kNormal || size_ >= 0;
  bool inside = true;
  for (std::size_t axis = 0; axis < axes; ++axis) {
    low[axis] = single(numbers[axis] - radius);
    high[axis] = single(numbers[shape_ == kBox ? axes + axis : axis] + radius);
    ordered = ordered && low[axis] <= high[axis];
    inside = inside && low[axis] + slack >= min[axis] && high[axis] - slack <= max[axis];
  }
  box_ = {{low[0], low[1]}, {high[0], high[1]}};
  low_z_ = shape_ == kBox ? low[2] : single(numbers[axes - 1]);
  high_z_ = high[2];
  if (!ordered) {
    inner.expect(shape.name, shape.form + (shape_ != kBox ? " with a size of 0 or more"
                                           : axes == 2    ? " with x0 <= x1 and y0 <= y1"
                                                          : " with x0 <= x1, y0 <= y1 and z0 <= z1"));
  }
  if (!inside && space.edges != program::Edges::kOpen) {
    inner.expect(shape.name,
                 fmt::format("{} the world, from [{}] to [{}]", shape_ == kNormal ? "centred in" : "inside",
                             fmt::join(std::span(min).first(axes), ", "),
                             fmt::join(std::span(max).first(axes), ", ")));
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
  return space_.edges == program::Edges::kWalls ? lane::clamp(point, world_.min, world_.max) : point;
}

std::array<float, 3> Region::sample_in_space(RandomBits bits) const {
  Vec2<float> point = sample(bits);
  if (space_.dimensions == 2) return {point.x, point.y, 0};
  float z = std::min(low_z_ + unit_interval(bits[2]) * (high_z_ - low_z_), high_z_);
  if (shape_ == kNormal) z = low_z_ + size_ * normal_pair(RandomBits{bits[2], bits[3]}).x;
  if (shape_ == kDisc) {
    // In a ball, the cube of the radius and the cosine of the polar angle are uniform.
    const float radius = size_ * lane::exp(lane::log(1 - unit_interval(bits[0])) / 3);
    const float cosine = 2 * unit_interval(bits[2]) - 1;
    point = along(centre_, radius * lane::sqrt(1 - cosine * cosine), lane::direction(unit_interval(bits[1])));
    z = low_z_ + radius * cosine;
  }
  if (space_.edges != program::Edges::kWalls) return {point.x, point.y, z};
  point = lane::clamp(point, world_.min, world_.max);
  return {point.x, point.y, lane::clamp(z, space_.min_z, space_.max_z)};
}

}  // namespace drover
