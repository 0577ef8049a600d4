// Elementary functions from + - * / and fma alone, because maths libraries differ in their last bits.
#pragma once

#include <numbers>

#include "kernels/math/vec2.h"
#include "kernels/math/word.h"

namespace drover {

inline constexpr float kPi = std::numbers::pi_v<float>;

namespace lane {

/// Added to a number of at most 2^22, this rounds it to an integer, which is then in the sum's low bits.
inline constexpr float kRounder = 0x1.8p23f;

/// Evaluates first + x (second + x (...)) by Horner's rule.
template <Lane Real, class... Rest>
DROVER_HOST_DEVICE Real polynomial(Real x, float first, Rest... rest) {
  if constexpr (sizeof...(rest) == 0) {
    return first;
  } else {
    return fma(polynomial(x, rest...), x, first);
  }
}

/// Natural logarithm of a positive normal number, within 3 units in the last place.
/// With value = m 2^e and z = (m - 1) / (m + 1): log = e ln 2 + 2 (z + z^3/3 + z^5/5 + ...).
template <Lane Real>
DROVER_HOST_DEVICE Real log(Real value) {
  constexpr std::uint32_t kSqrtHalf = 0x3f3504f3;  // m lies in [sqrt(1/2), sqrt(2)), so |z| < 0.172
  const Word<Real> exponent = shift_signed(to_bits(value) - kSqrtHalf, 23);
  const Real m = from_bits(to_bits(value) - (exponent << 23));
  const Real z = (m - 1.0f) / (m + 1.0f);
  const Real z2 = z * z;
  const Real tail = z2 * (2.0f / 3 + z2 * (2.0f / 5 + z2 * (2.0f / 7 + z2 * (2.0f / 9))));
  return to_real(exponent) * std::numbers::ln2_v<float> + (2.0f * z + z * tail);
}

/// e^(x - n ln 2), for the whole number n that is nearest to x / ln 2.
template <Lane Real>
DROVER_HOST_DEVICE Real exp_of_rest(Real x, Real n) {
  const Real r = fma(n, 1.90465430e-9f, fma(n, -std::numbers::ln2_v<float>, x));  // ln 2 in two parts
  return polynomial(r, 1.0f, 1.0f, 0.49999994f, 0.166665211f, 0.041668389f, 0.008368738f, 0.00138145674f);
}

/// e^x within 2 units in the last place, as 2^n e^r with |r| <= ln 2 / 2. It is 0 below -40, so that
/// products of two stay clear of slow subnormal numbers, and does not grow past 80.
template <Lane Real>
DROVER_HOST_DEVICE Real exp(Real x) {
  const Real bounded = clamp(x, -40.0f, 80.0f);
  const Real rounded = fma(bounded, std::numbers::log2e_v<float>, kRounder);
  const Real power = exp_of_rest(bounded, rounded - kRounder);
  return keep(-40.0f <= x, from_bits(to_bits(power) + (to_bits(rounded) << 23)));
}

/// 2^(-rate x) with a relative error below 2e-7, for x and rate that are not negative. x is capped at `end`,
/// which the caller sets to where the result is about 2^-58. This takes half the work of `exp`.
template <Lane Real>
DROVER_HOST_DEVICE Real decay(Real x, Same<Real> rate, Same<Real> end) {
  const Real bounded = min(x, end);
  const Real rounded = fma(bounded, -rate, kRounder);
  const Real r = fma(bounded, -rate, kRounder - rounded);
  const Real power =
      polynomial(r, 1.0f, 0.693147004f, 0.240222424f, 0.0555073358f, 0.00967151299f, 0.00132647273f);
  return from_bits(to_bits(power) + (to_bits(rounded) << 23));
}

/// scale / sqrt(x) with a relative error below 6e-7, and finite at 0. It is several times as quick as a
/// square root and a division. Halving the exponent gives y with x y^2 between 3/4 and 27/32, and a minimax
/// polynomial corrects y. The result is 0 in the lanes that are not `wanted`.
template <Lane Real>
DROVER_HOST_DEVICE Real inverse_root(Real x, float scale, Mask<Real> wanted) {
  const Real y = keep(wanted, from_bits(0x5f200000U - (to_bits(x) >> 1)));
  return y * polynomial(fma(x * y, y, -0.796875f), 1.12022364f * scale, -0.702884495f * scale,
                        0.663213134f * scale, -0.694107354f * scale);
}

/// (cos, sin) of an angle of -1 to 1 turns, within 2e-7: Taylor series about the nearest quarter turn.
template <Lane Real>
DROVER_HOST_DEVICE Vec2<Real> direction(Real turns) {
  const Word<Real> quarter = to_word(4.0f * turns);
  const Real a = (turns - 0.25f * to_real(quarter)) * (2 * kPi);
  const Real a2 = a * a;
  const Real s = a + a * a2 * (-1.0f / 6 + a2 * (1.0f / 120 + a2 * (-1.0f / 5040 + a2 * (1.0f / 362880))));
  const Real c = 1.0f + a2 * (-0.5f + a2 * (1.0f / 24 + a2 * (-1.0f / 720 + a2 * (1.0f / 40320))));
  const Vec2<Real> half = select((quarter & 1U) == 1U, Vec2<Real>{-s, c}, Vec2<Real>{c, s});
  return select((quarter & 2U) == 2U, Real(-1.0f) * half, half);
}

/// atan(t) for t from 0 to 1, by a minimax polynomial.
template <Lane Real>
DROVER_HOST_DEVICE Real octant_atan(Real t) {
  const Real t2 = t * t;
  return fma(t * t2,
             polynomial(t2, -0.333316594f, 0.199627027f, -0.13976571f, 0.0979420319f, -0.0577731095f,
                        0.0230397694f, -0.00435529649f),
             t);
}

/// atan2(y, x) for x and y that are not negative.
template <Lane Real>
DROVER_HOST_DEVICE Real acute_bearing(Real x, Real y) {
  const Real octant = octant_atan(min(x, y) / max(max(x, y), 0x1p-126f));
  return select(x < y, kPi / 2 - octant, octant);
}

/// atan2(v.y, v.x) within 4e-7 rad. The zero vector gives 0.
template <Lane Real>
DROVER_HOST_DEVICE Real bearing(Vec2<Real> v) {
  const Real quadrant = acute_bearing(abs(v.x), abs(v.y));
  const Real half = select(v.x < 0.0f, kPi - quadrant, quadrant);
  return select(v.y < 0.0f, -half, half);
}

/// Wraps an angle into [-pi, pi]. The clamp is for angles so large that float32 cannot resolve a turn.
template <Lane Real>
DROVER_HOST_DEVICE Real wrap(Real angle) {
  return clamp(fma(floor(fma(angle, 0.5f / kPi, 0.5f)), -2 * kPi, angle), -kPi, kPi);
}

}  // namespace lane
}  // namespace drover
