// Operations on single SIMD registers that searches need: lane numbers, and moving chosen lanes to the front.
#pragma once

#include "kernels/cpu/load_store.h"

namespace drover::cpu::DROVER_SIMD_LEVEL {

using Register = Reals<1>;

template <int kParts = 1>
Words<kParts> lane_numbers() {
  return by_parts<Words<kParts>>([](std::size_t part) {
    return as_words(hn::Iota(WordTag(), static_cast<std::uint32_t>(part * kWidth)));
  });
}

template <int kParts = 1>
Masks<kParts> lanes_between(std::uint32_t first, std::uint32_t end) {
  return !lane::less_signed(lane_numbers<kParts>(), first) && lane::less_signed(lane_numbers<kParts>(), end);
}

/// One register of a vector, or of a mask.
template <template <int> class Vector, int kParts>
Vector<1> part_of(Vector<kParts> vector, int part) {
  return by_parts<Vector<1>>([&](std::size_t) { return vector.parts[part]; });
}
template <int kParts>
Vec2<Register> part_of(Vec2<Reals<kParts>> vector, int part) {
  return {part_of(vector.x, part), part_of(vector.y, part)};
}

/// For each value of a byte, the positions of its set bits.
alignas(32) inline constexpr auto kSetBits = [] {
  std::array<std::array<std::uint32_t, 8>, 256> table{};
  for (unsigned byte = 0; byte < 256; ++byte) {
    for (unsigned bit = 0, found = 0; bit < 8; ++bit) {
      if ((byte >> bit & 1) != 0) table[byte][found++] = bit;
    }
  }
  return table;
}();

/// Moves the `kept` lanes to the front. The others get any values.
inline Register compress(Register value, Register::Mask kept) {
  Register result;
#if HWY_TARGET == HWY_AVX2
  __m256i places;
  __builtin_memcpy(&places, &kSetBits[kept.bits()], sizeof(places));
  result.parts[0].raw = _mm256_permutevar8x32_ps(value.parts[0].raw, places);
#else
  result.parts[0] = hn::Compress(value.parts[0], kept.parts[0]);
#endif
  return result;
}

/// Returns the sign bit of each lane, with the first lane in the lowest bit.
inline std::uint32_t sign_bits(WordRegister words) {
#if HWY_TARGET == HWY_AVX2
  return _mm256_movemask_ps(recast<__m256>(words));
#else
  return Register::Mask{{hn::RebindMask(Tag(), hn::Lt(as_lanes(IntTag(), words), hn::Zero(IntTag())))}}
      .bits();
#endif
}

/// Stores `first + lane` for each lane whose bit is set, and returns their count. It writes a whole register.
inline std::uint32_t store_numbers(std::uint32_t first, std::uint32_t bits, std::uint32_t* to) {
  bits &= (1U << kWidth) - 1;
  WordRegister numbers;
#if HWY_TARGET == HWY_AVX3
  numbers = recast<WordRegister>(_mm512_maskz_compress_epi32(bits, recast<__m512i>(lane_numbers().parts[0])));
#else
  __builtin_memcpy(&numbers, &kSetBits[bits], sizeof(numbers));
#endif
  numbers += first;
  __builtin_memcpy(to, &numbers, sizeof(numbers));
  return __builtin_popcount(bits);
}

}  // namespace drover::cpu::DROVER_SIMD_LEVEL
