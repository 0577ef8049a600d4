// How the values and positions of a start state are drawn.
#pragma once

#include <optional>

#include "host/engine/scenario/keys.h"
#include "kernels/core/interrupt.h"
#include "kernels/core/schema.h"
#include "kernels/core/search_grid.h"
#include "kernels/math/random.h"

namespace drover {

/// Random bits for each agent, for one purpose. The start is drawn as step 0, and a draw that is rejected is
/// tried again as if at later steps.
struct RandomStream {
  std::uint64_t seed;
  std::uint32_t stream;

  RandomBits operator()(std::uint32_t id, std::uint32_t attempt = 0) const {
    check_interrupt(id + attempt);
    return draw(seed, id, attempt, stream);
  }
};

/// The random streams of one population. They follow from its name, so two populations of one rule differ.
struct StartRng {
  std::uint64_t seed;
  std::string population;

  RandomStream stream(const std::string& purpose) const {
    return {seed, stream_id((population + '.' + purpose).c_str())};
  }
};

/// A rectangle, with its edges.
struct Box {
  Vec2<float> min, max;
  double longer_side() const { return std::fmax(double{max.x} - min.x, double{max.y} - min.y); }
  Vec2<float> uniform_point(RandomBits bits) const;
};

/// What the world is besides its rectangle in x and y.
struct Space {
  std::uint32_t dimensions = 2;
  float min_z = 0, max_z = 0;
  program::Edges edges = program::Edges::kWalls;

  std::array<float, 3> corner(const Box& box, bool upper) const {
    return upper ? std::array{box.max.x, box.max.y, max_z} : std::array{box.min.x, box.min.y, min_z};
  }
};

/// A value for each agent: a number, or one of { half_normal | normal | uniform = [a, b] }.
class Distribution {
 public:
  /// Declares a key with the unit, range, default and meaning of a column. By default it has the column's
  /// name.
  static Key key(const Column& column, const char* name = nullptr);

  /// Reads such a key.
  Distribution(Keys& keys, std::string_view key);

  /// Draws a value. One beyond the key's range is clamped to it.
  float sample(RandomBits bits) const;

  bool is_zero() const { return a_ == 0 && b_ == 0; }

  /// Returns the constant, the `mean` of a normal or half-normal form, or the middle of a uniform one.
  float typical() const { return shape_ == kUniform ? (a_ + b_) / 2 : a_; }

 private:
  enum { kHalfNormal, kNormal, kUniform, kConstant } shape_ = kConstant;
  float a_ = 0, b_ = 0;
  float low_, high_;
};

/// Where agents start: { box = [x0, y0, x1, y1] }, { disc = [x, y, radius] } or { normal = [x, y, std] }.
/// With three dimensions, each point has a z too, and the disc is a ball.
class Region {
 public:
  /// Declares a key. Its default is the whole world or, if given, `keyword`: a word such as "edge", which
  /// selects the rule's own way to place its agents.
  static Key key(std::string name, std::string meaning, const char* keyword = nullptr,
                 std::uint32_t dimensions = 2);

  /// Reads a key that was declared without `keyword`.
  Region(Keys& keys, std::string_view key, const Box& world, const Space& space = {});

  /// Reads a key that was declared with `keyword`. Returns nothing if the key's value is that word.
  static std::optional<Region> unless_keyword(Keys& keys, std::string_view key, const Box& world);

  /// The longer side of the box round most of its points.
  double extent() const { return shape_ == kNormal ? 4.0 * size_ : box_.longer_side(); }

  /// Draws a point. One beyond a wall is moved to it.
  Vec2<float> sample(RandomBits bits) const;
  std::array<float, 3> sample_in_space(RandomBits bits) const;

 private:
  enum { kBox, kDisc, kNormal } shape_ = kBox;
  Box world_, box_;
  Space space_;
  Vec2<float> centre_{};
  float low_z_ = 0, high_z_ = 0;  ///< of a box; for the other shapes, `low_z_` is the centre's
  float size_ = 0;
};

/// Declares and reads a key such as `centre = [x, y]`.
Key point_key(std::string name, std::string meaning, std::string unit = "m");
Vec2<float> read_point(Keys& keys, std::string_view key, Vec2<float> computed = {});

/// Declares a point that has a z in a world with three coordinates.
Key place_key(std::string name, std::string meaning);

/// The shortest decimal that rounds to `value`, so that 0.1f is written as 0.1.
double as_decimal(float value);

}  // namespace drover
