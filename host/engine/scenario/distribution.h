// How per-agent values and start positions are drawn.
#pragma once

#include <optional>

#include "host/engine/scenario/keys.h"
#include "kernels/core/interrupt.h"
#include "kernels/core/schema.h"
#include "kernels/math/random.h"

namespace drover {

/// The start is drawn at step 0. A draw that is rejected is tried again as if at later steps.
struct StartRng {
  std::uint64_t seed;
  RandomBits operator()(std::uint32_t id, std::uint32_t purpose, std::uint32_t attempt = 0) const {
    check_interrupt(id + attempt);
    return draw(seed, id, attempt, purpose);
  }
};

/// A rectangle with its edges.
struct Box {
  Vec2<float> min, max;
  double longer_side() const { return std::fmax(double{max.x} - min.x, double{max.y} - min.y); }
  Vec2<float> uniform_point(RandomBits bits) const;
};

/// The key that is named after a column: a number, or { half_normal | normal | uniform = [a, b] }.
class Distribution {
 public:
  /// Without the key it is the column's preset, or with a `spread` normal about that.
  Distribution(Keys& keys, const Column& column, double spread = 0);

  /// Values beyond the column's range are moved to its edge.
  float sample(RandomBits bits) const;

  bool is_zero() const { return a_ == 0 && b_ == 0; }

  /// The number, the mean or the middle.
  float typical() const { return shape_ == kUniform ? (a_ + b_) / 2 : a_; }

 private:
  enum { kHalfNormal, kNormal, kUniform, kConstant } shape_ = kConstant;
  float a_ = 0, b_ = 0;
  float low_, high_;
};

/// The key `start`: { box = [x0, y0, x1, y1] }, { disc = [x, y, radius] } or { normal = [x, y, std] }.
class Region {
 public:
  /// `preset` is the box of a scenario that gives none.
  Region(Keys& keys, const Box& world, const Box& preset, std::string_view key = "start");

  /// None if `start` is not given, or is the `name` of a model's own way to start.
  static std::optional<Region> unless(std::string_view name, Keys& keys, const Box& world,
                                      std::string_view key = "start");

  /// The longer side of the box round most of its points.
  double extent() const { return shape_ == kNormal ? 4.0 * size_ : box_.longer_side(); }

  /// Points beyond the world are moved to its edge.
  Vec2<float> sample(RandomBits bits) const;

 private:
  enum { kBox, kDisc, kNormal } shape_ = kBox;
  Box world_, box_;
  Vec2<float> centre_{};
  float size_ = 0;
};

/// A key such as `centre = [x, y]`.
Vec2<float> read_point(Keys& keys, std::string_view key, Vec2<float> preset = {});

/// The shortest decimal that rounds to `value`, so that 0.1f is written as 0.1.
double as_decimal(float value);

}  // namespace drover
