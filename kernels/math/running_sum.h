// A float32 that grows by a small term in each step, such as the length of a path.
//
// Plain addition drifts as the sum grows, and stalls once a term is less than half of its last bit. So a
// second float, the remainder, collects what rounding has lost. It is added back, as in Kahan's summation,
// only from the moment at which it passes 0.1% of the sum. A sum that stays closer than that keeps the bits
// of plain addition, which released results have. The remainder's last bit records that this moment has come.
#pragma once

#include "kernels/math/word.h"

namespace drover {

template <Lane Real>
struct RunningSum {
  Real sum, remainder;

  /// Returns the running sum with `term` added. `plain` must be `sum + term` as float32 rounds it.
  DROVER_HOST_DEVICE RunningSum after(Real term, Real plain) const {
    using Word = lane::Word<Real>;
    const Word bits = lane::to_bits(remainder);
    const Real lost = lane::from_bits(bits & ~1U) + (term - (plain - sum));
    const Real corrected = plain + lost;
    const auto corrects = (bits & 1U) != 0U || 1e-3f * lane::abs(corrected) < lane::abs(lost);
    const Real next = lane::select(corrects, corrected, plain);
    const Word left = lane::to_bits(lost - (next - plain)) & ~1U;
    return {next, lane::from_bits(lane::plus_one(left, corrects))};
  }
};

}  // namespace drover
