// Sums over an agent's neighbours in fixed point, so that the order in which they are met changes no bit.
#pragma once

#include <array>

#include "kernels/math/elementary.h"
#include "kernels/math/unroll.h"

namespace drover {

/// A term of a sum: a b, at most 2^22 in size, is rounded to an integer.
template <Lane Real>
struct Product {
  Real a, b;
};

/// The length of a unit vector in a sum.
inline constexpr float kUnitLength = 0x1p21f;

/// The most calls of FixedPointAccumulator::add between two of `carry`.
inline constexpr std::uint32_t kTermsPerCarry = 256;

/// Holds sums of any number of terms in two words each.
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

  /// Ends a round of `added` calls, each of which has left the bits of kRounder in the sums.
  DROVER_HOST_DEVICE void carry(std::uint32_t added) {
    for_each_index<kSums>([&]<int kSum>() {
      const lane::Word<Real> sum = low_[kSum] - added * lane::to_bits(lane::kRounder);
      high_[kSum] = high_[kSum] + lane::shift_signed(sum, 22);
      low_[kSum] = sum & 0x3fffffU;
    });
  }

  /// After a `carry`.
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
