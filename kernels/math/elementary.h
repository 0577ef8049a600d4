// Elementary functions from + - * / alone, because maths libraries differ in their last bits.
#pragma once

#include <bit>
#include <cstdint>
#include <numbers>

#include "kernels/math/vec2.h"

namespace drover::lane {

/// Natural logarithm of a positive normal number, within 3 units in the last place.
/// With value = m 2^e and z = (m - 1) / (m + 1): log = e ln 2 + 2 (z + z^3/3 + z^5/5 + ...).
DROVER_HOST_DEVICE float log(float value) {
  constexpr std::int32_t kSqrtHalf = 0x3f3504f3;  // m lies in [sqrt(1/2), sqrt(2)), so |z| < 0.172
  const auto bits = std::bit_cast<std::int32_t>(value);
  const std::int32_t exponent = (bits - kSqrtHalf) >> 23;
  const auto m = std::bit_cast<float>(bits - exponent * (1 << 23));
  const float z = (m - 1.0f) / (m + 1.0f);
  const float z2 = z * z;
  const float tail = z2 * (2.0f / 3 + z2 * (2.0f / 5 + z2 * (2.0f / 7 + z2 * (2.0f / 9))));
  return static_cast<float>(exponent) * std::numbers::ln2_v<float> + (2.0f * z + z * tail);
}

/// (cos, sin) of an angle of 0 to 1 turns, within 2e-7: Taylor series about the nearest quarter turn.
DROVER_HOST_DEVICE Vec2<float> direction(float turns) {
  const std::int32_t quarter = nearest_int(4.0f * turns);
  const float a = (turns - 0.25f * static_cast<float>(quarter)) * (2 * std::numbers::pi_v<float>);
  const float a2 = a * a;
  const float s = a + a * a2 * (-1.0f / 6 + a2 * (1.0f / 120 + a2 * (-1.0f / 5040 + a2 * (1.0f / 362880))));
  const float c = 1.0f + a2 * (-0.5f + a2 * (1.0f / 24 + a2 * (-1.0f / 720 + a2 * (1.0f / 40320))));
  const Vec2<float> half = select((quarter & 1) != 0, Vec2<float>{-s, c}, Vec2<float>{c, s});
  return select((quarter & 2) != 0, -1.0f * half, half);
}

}  // namespace drover::lane
