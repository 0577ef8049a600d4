// An exact sum of floats of any magnitude, so that no order or grouping changes a bit.
//
// Each term goes whole into one of 32 integer bins, chosen by the upper five bits of its exponent. A bin
// counts in units of 2^(8 bin - 150). Subnormal terms count as zero.
#pragma once

#include "kernels/math/word.h"

namespace drover {

inline constexpr std::uint32_t kSumBins = 32;

template <Lane Real>
DROVER_HOST_DEVICE lane::Word<Real> bin_of(Real term) {
  return (lane::to_bits(term) >> 26) & 31U;
}

/// A term in the units of its bin. This signed integer has 31 bits, so 2^31 of them fit in a 64-bit bin.
template <Lane Real>
DROVER_HOST_DEVICE lane::Word<Real> in_units_of_bin(Real term) {
  const lane::Word<Real> bits = lane::to_bits(term);
  const Real scaled = lane::from_bits((bits & 0x83ffffffU) + (150U << 23));
  return lane::to_word(lane::keep((bits & 0x7f800000U) != 0U, scaled));
}

/// The sum of all bins, within a unit in the last place. `take(bin)` gives the content of a bin.
template <class Take>
DROVER_HOST_DEVICE float total_of_bins(Take take) {
  constexpr std::int64_t kFull = std::int64_t{1} << 53;
  std::int64_t total = 0;
  int unit = kSumBins;  // the bin in whose units `total` counts
  for (int bin = kSumBins - 1; bin >= 0; --bin) {
    const std::int64_t content = take(bin);
    if (unit == bin + 1 && -kFull < total && total < kFull) {
      total = total * 256 + content;
      unit = bin;
    } else if (unit - bin < 8) {
      total += content >> 8 * (unit - bin);
    }
  }
  const float half_unit = lane::from_bits(static_cast<std::uint32_t>(127 + 4 * unit - 75) << 23);
  return static_cast<float>(total) * half_unit * half_unit;
}

/// An integer that rises with a float's value, and its inverse.
template <Lane Real>
DROVER_HOST_DEVICE lane::Word<Real> to_ordered(Real value) {
  const lane::Word<Real> bits = lane::to_bits(value);
  return bits ^ ((lane::shift_signed(bits, 31) & 0x7fffffffU) ^ 0x80000000U);
}
DROVER_HOST_DEVICE float from_ordered(std::uint32_t ordered) {
  return lane::from_bits((ordered >> 31) != 0 ? ordered ^ 0x80000000U : ~ordered);
}

}  // namespace drover
