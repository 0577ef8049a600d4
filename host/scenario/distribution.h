// How per-agent values and start positions are drawn.
#pragma once

#include "host/scenario/keys.h"
#include "kernels/math/random.h"
#include "kernels/rules/rule.h"

namespace drover {

/// A rectangle with its edges.
struct Box {
  Vec2<float> min, max;
  double longer_side() const { return std::fmax(double{max.x} - min.x, double{max.y} - min.y); }
  Vec2<float> uniform_point(RandomBits bits) const;
};

/// The key that is named after a column: a number, or { half_normal | normal | uniform = [a, b] }.
class Distribution {
 public:
  Distribution(Keys& keys, const Column& column);

  /// Values beyond the column's range are moved to its edge.
  float sample(RandomBits bits) const;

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
  Region(Keys& keys, const Box& world, const Box& preset);

  /// Points beyond the world are moved to its edge.
  Vec2<float> sample(RandomBits bits) const;

 private:
  enum { kBox, kDisc, kNormal } shape_ = kBox;
  Box world_, box_;
  Vec2<float> centre_{};
  float size_ = 0;
};

/// The shortest decimal that rounds to `value`, so that 0.1f is written as 0.1.
double as_decimal(float value);

}  // namespace drover
