// Sums over agents in fixed point. Integer addition is exact, so no order or grouping changes a bit.
#pragma once

#include <array>
#include <bit>
#include <cmath>
#include <cstdint>

#include "kernels/math/vec2.h"

namespace drover {

/// What one agent adds to the sums, in fixed-point units. Back ends round each value to an integer.
template <Lane Real, int kLinear, int kSquared>
struct Terms {
  std::array<Real, kLinear> linear;          ///< summed as they are; at most 2^30
  std::array<Vec2<Real>, kSquared> squared;  ///< summed as x^2 + y^2; components at most 2^26
};

/// The cap on a term that has no bound of its own: 65,536 times what `fixed_point_scale` allows for. With
/// more than 2^20 agents `greatest_term` lowers it, so that their sum stays below 2^62.
inline constexpr float kGreatestTerm = 0x1p42f;
DROVER_HOST_DEVICE float greatest_term(std::uint32_t count) {
  return count <= 1U << 20 ? kGreatestTerm : 0x1p62f / static_cast<float>(count);
}

/// The squared terms of a group of this many agents cannot overflow a 64-bit sum.
inline constexpr int kMaxGroup = 512;

/// The most 64-bit sums that a rule may have. Each takes a register of every thread or lane that adds to it.
inline constexpr int kMaxSumWords = 9;

/// Hands a group's sum of term number `term` to `add(word, value)`. A linear term has one word, and a squared
/// one has two. How a square is split between its words depends on the grouping, so only their `wide_sum` is
/// defined.
template <int kLinear, class Add>
DROVER_HOST_DEVICE void add_group(int term, std::int64_t sum, Add add) {
  if (term < kLinear) {
    add(term, sum);
  } else {
    add(2 * term - kLinear, sum & 0xffffffff);
    add(2 * term - kLinear + 1, sum >> 32);
  }
}

__extension__ using Int128 = __int128;

/// Joins the two words of a squared term's sum, of which the low one comes first.
inline Int128 wide_sum(const std::int64_t* words) { return (Int128{words[1]} << 32) + words[0]; }

/// The mean of no agents is 0.
inline double mean(std::int64_t sum, std::int64_t count) {
  return count == 0 ? 0 : static_cast<double>(sum) / static_cast<double>(count);
}

/// The share of no agents is 1, since none of them is missing.
inline double share(std::int64_t some, std::int64_t count) { return count == 0 ? 1 : mean(some, count); }

/// The back ends can only reduce by sum or maximum. So the minimum of some floats is kept as the maximum of
/// this constant minus their bits, and `least_of` converts it back.
inline constexpr std::uint32_t kLeastBase = 0x7f800000;
inline float least_of(std::int64_t word) {
  return std::bit_cast<float>(kLeastBase - static_cast<std::uint32_t>(word));
}

/// The root mean square distance of `count` points from their centroid, given the sums of x, y and the
/// squares. n^2 spread^2 = n sum |p|^2 - |sum p|^2 is exact, so it is never negative.
inline double spread(const std::int64_t* words, std::int64_t count, double scale) {
  if (count == 0) return 0;
  const Int128 x = words[0];
  const Int128 y = words[1];
  return std::sqrt(static_cast<double>(count * wide_sum(words + 2) - x * x - y * y)) / scale /
         static_cast<double>(count);
}

/// The greatest power of two whose product with `bound` is at most 2^26. Scaling by it rounds nothing.
inline float fixed_point_scale(double bound) {
  int exponent = 0;
  const double fraction = std::frexp(bound, &exponent);
  return std::ldexp(1.0f, 26 - (fraction == 0.5 ? exponent - 1 : exponent));
}

}  // namespace drover
