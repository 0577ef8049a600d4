// The elementary functions of users' rules. Unlike those of elementary.h, they take any float, and give
// infinities and NaN where a maths library does.
#pragma once

#include <limits>

#include "kernels/math/elementary.h"

namespace drover::lane {

inline constexpr float kInfinite = std::numeric_limits<float>::infinity();
inline constexpr float kNotANumber = std::numeric_limits<float>::quiet_NaN();

/// e^x within 2 units in the last place. The power of two is applied in two halves, so that the result can
/// overflow and underflow.
template <Lane Real>
DROVER_HOST_DEVICE Real any_exp(Real x) {
  const Real bounded = min(Real(89.0f), max(Real(-104.0f), x));  // in this order, NaN passes
  const Real rounded = fma(bounded, std::numbers::log2e_v<float>, kRounder);
  const Word<Real> n = to_bits(rounded) - to_bits(kRounder);
  const Word<Real> half = shift_signed(n, 1);
  return exp_of_rest(bounded, rounded - kRounder) * from_bits((half + 127U) << 23) *
         from_bits((n - half + 127U) << 23);
}

template <Lane Real>
DROVER_HOST_DEVICE Real any_log(Real x) {
  const auto subnormal = x < 0x1p-126f;
  const Real usual = log(select(subnormal, x * 0x1p24f, x)) - keep(subnormal, Real(16.6355324f));  // 24 ln 2
  const Real outside = select(x == 0.0f, Real(-kInfinite), select(0.0f < x, x, kNotANumber));
  return select(0.0f < x && x < kInfinite, usual, outside);
}

/// (-1)^n f(x - n pi), for the n that brings the argument of f between -pi/2 and pi/2.
template <Lane Real, class Function>
DROVER_HOST_DEVICE Real by_half_turns(Real x, Function function) {
  const Real rounded = fma(x, std::numbers::inv_pi_v<float>, kRounder);
  const Real n = rounded - kRounder;
  const Real rest = fma(n, 8.74227766e-8f, fma(n, -kPi, x));  // pi in two parts
  const Real value = min(Real(1.0f), max(Real(-1.0f), function(rest, rest * rest)));
  return from_bits(to_bits(value) ^ (to_bits(rounded) << 31));
}

/// Taylor series. Both are within 3e-7 for angles up to 100,000 rad, and never leave [-1, 1].
template <Lane Real>
DROVER_HOST_DEVICE Real any_sin(Real x) {
  return by_half_turns(x, [](Real a, Real a2) {
    return fma(a * a2, polynomial(a2, -1.0f / 6, 1.0f / 120, -1.0f / 5040, 1.0f / 362880, -2.46599e-8f), a);
  });
}

template <Lane Real>
DROVER_HOST_DEVICE Real any_cos(Real x) {
  return by_half_turns(x, [](Real /*a*/, Real a2) {
    return polynomial(a2, 1.0f, -0.5f, 1.0f / 24, -1.0f / 720, 1.0f / 40320, -1.0f / 3628800, 2.0594e-9f);
  });
}

/// A series near 0, where 1 - 2 / (e^2x + 1) would lose its digits.
template <Lane Real>
DROVER_HOST_DEVICE Real any_tanh(Real x) {
  const Real far = 1.0f - 2.0f / (any_exp(2.0f * abs(x)) + 1.0f);
  const Real x2 = x * x;
  const Real series = polynomial(x2, -1.0f / 3, 2.0f / 15, -17.0f / 315, 62.0f / 2835, -1382.0f / 155925);
  return select(x2 < 0.1f, fma(x * x2, series, x), select(x < 0.0f, -far, far));
}

/// sqrt(x^2 + y^2 + z^2). Components are first scaled by a power of two if their squares would leave the
/// range of float32.
template <Lane Real>
DROVER_HOST_DEVICE Real any_length(Real x, Real y, Real z) {
  const Real most = max(max(abs(x), abs(y)), abs(z));
  const Real scale = select(0x1p50f < most, Real(0x1p-80f), select(most < 0x1p-40f, Real(0x1p90f), 1.0f));
  const Real a = scale * x;
  const Real b = scale * y;
  const Real c = scale * z;
  return sqrt(fma(c, c, fma(b, b, a * a))) * from_bits(0x7f000000U - to_bits(scale));
}

}  // namespace drover::lane
