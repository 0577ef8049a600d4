// Sums over an agent's neighbours in fixed point, so that the order in which they are met changes no bit.
#pragma once

#include <array>

#include "kernels/math/elementary.h"
#include "kernels/math/unroll.h"

namespace drover {

/// One term of a sum. The product a * b, at most 2^22 in magnitude, is rounded to an integer.
template <Lane Real>
struct Product {
  Real a, b;
};

/// The length of a unit vector in the fixed-point units of a sum.
inline constexpr float kUnitLength = 0x1p21f;

/// FixedPointAccumulator::carry must be called after at most this many calls of `add`.
inline constexpr std::uint32_t kTermsPerCarry = 256;

/// Holds kSums fixed-point sums, each in two words, so that they can take any number of terms.
template <Lane Real, int kSums>
class FixedPointAccumulator {
 public:
  DROVER_HOST_DEVICE FixedPointAccumulator() {
    for_each_index<kSums>([&]<int kSum>() { low_[kSum] = high_[kSum] = 0U; });
  }

  DROVER_HOST_DEVICE void add(const std::array<Product<Real>, kSums>& terms) {
    for_each_index<kSums>([&]<int kSum>() {
      low_[kSum] = low_[kSum] + lane::to_bits(lane::fma(terms[kSum].a, terms[kSum].b, lane::kRounder));
    });
  }

  /// Moves the high bits of each sum into its second word. `added` is the number of calls of `add` since the
  /// last carry: each of them has also added the bits of kRounder, which are taken off here.
  DROVER_HOST_DEVICE void carry(std::uint32_t added) {
    for_each_index<kSums>([&]<int kSum>() {
      const lane::Word<Real> sum = low_[kSum] - added * lane::to_bits(lane::kRounder);
      high_[kSum] = high_[kSum] + lane::shift_signed(sum, 22);
      low_[kSum] = sum & 0x3fffffU;
    });
  }

  /// Returns the sums. They are only valid directly after a `carry`.
  DROVER_HOST_DEVICE std::array<Real, kSums> sums() const {
    std::array<Real, kSums> values;
    for_each_index<kSums>([&]<int kSum>() {
      values[kSum] = lane::fma(lane::to_real(high_[kSum]), 0x1p22f, lane::to_real(low_[kSum]));
    });
    return values;
  }

 private:
  std::array<lane::Word<Real>, kSums> low_, high_;
};

}  // namespace drover
