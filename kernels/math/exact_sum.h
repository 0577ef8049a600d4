// Sums over agents in fixed point. Integer addition is exact, so no order or grouping changes a bit.
#pragma once

#include <array>
#include <cmath>
#include <cstdint>

#include <bit>
#include "kernels/math/vec2.h"

namespace drover {

/// What one agent adds to the sums, in fixed-point units. Back ends round each value to an integer.
template <Lane Real, int kLinear, int kSquared>
struct Terms {
  std::array<Real, kLinear> linear;          ///< summed as they are; at most 2^30
  std::array<Vec2<Real>, kSquared> squared;  ///< summed as x^2 + y^2; components at most 2^26
};

/// The most that a term without a bound of its own adds: 65,536 times what `fixed_point_scale` allows for.
/// Above 2^20 agents it is less, so that their sum stays below 2^62.
inline constexpr float kGreatestTerm = 0x1p42f;
DROVER_HOST_DEVICE float greatest_term(std::uint32_t count) {
  return count <= 1U << 20 ? kGreatestTerm : 0x1p62f / static_cast<float>(count);
}

/// A group of this many agents cannot overflow 64 bits with its squares.
inline constexpr int kMaxGroup = 512;

/// The sums of one population over one step: a word for each linear term, then two for each squared one.
/// How a square is split over its two words depends on the grouping; only `wide_sum` of them is defined.
inline constexpr int kSumWords = 9;
using Sums = std::array<std::int64_t, kSumWords>;

/// Hands a group's sum of term number `term` to `add(word, value)`.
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

inline Int128 wide_sum(const Sums& sums, int word) { return (Int128{sums[word + 1]} << 32) + sums[word]; }

/// 0 for no agents.
inline double mean(std::int64_t sum, std::int64_t count) {
  return count == 0 ? 0 : static_cast<double>(sum) / static_cast<double>(count);
}

/// 1 for no agents: none of them is missing.
inline double share(std::int64_t some, std::int64_t count) { return count == 0 ? 1 : mean(some, count); }

/// A word that is a maximum holds a least value as this less its bits.
inline constexpr std::uint32_t kLeastBase = 0x7f800000;
inline float least_of(std::int64_t word) {
  return std::bit_cast<float>(kLeastBase - static_cast<std::uint32_t>(word));
}

/// The root mean square distance from the centroid of `count` points, whose x, y and squares are summed from
/// `word` on. n^2 spread^2 = n sum |p|^2 - |sum p|^2 is exact, so it is never negative.
inline double spread(const Sums& sums, int word, std::int64_t count, double scale) {
  const Int128 x = sums[word];
  const Int128 y = sums[word + 1];
  return std::sqrt(static_cast<double>(count * wide_sum(sums, word + 2) - x * x - y * y)) / scale /
         static_cast<double>(count);
}

/// The greatest power of two that takes `bound` to at most 2^26. Scaling by it rounds nothing.
inline float fixed_point_scale(double bound) {
  int exponent = 0;
  const double fraction = std::frexp(bound, &exponent);
  return std::ldexp(1.0f, 26 - (fraction == 0.5 ? exponent - 1 : exponent));
}

}  // namespace drover
