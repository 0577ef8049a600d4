// One SIMD register of the level that is being compiled, or a plain float, for the interpreter.
#pragma once

#include "kernels/cpu/load_store.h"

namespace drover::cpu::DROVER_SIMD_LEVEL {

using Vectors = LoadStore<1>;
using Real = Vectors::Real;
using Word = lane::Word<Real>;
using Mask = lane::Mask<Real>;
inline constexpr std::uint32_t kLanes = Vectors::kLanes;

/// The consecutive cells of a Block, from which one shuffle picks a cell for each lane. It takes
/// places modulo this size.
inline constexpr std::uint32_t kBlock = kLanes == 1 ? 32 : 2 * kLanes;

// `bit_at` gives the word with that one bit, or 0 from the place 32 on.
// In memory, every value is a Real. A mask then has all bits set in the lanes where it holds.
#if defined(DROVER_PLAIN_FLOAT)
inline Real stored_mask(Mask mask) { return lane::from_bits(mask ? ~0U : 0U); }
inline Mask mask_of(Real stored) { return lane::to_bits(stored) != 0; }
inline Word lane_numbers() { return 0; }
inline float least_lane(Real values) { return values; }
inline float first_lane(Real values, Mask /*among*/) { return values; }
inline std::int32_t sum_of_lanes(Word values) { return static_cast<std::int32_t>(values); }
inline Word bit_at(Word place) { return place < 32 ? 1U << place : 0; }
inline bool any_bit(Word bits) { return bits != 0; }

struct Block {
  Block() = default;
  explicit Block(const std::uint32_t* first) : cells(first) {}
  Real pick(Word place) const { return lane::from_bits(cells[place % kBlock]); }

  const std::uint32_t* cells;
};
#else
inline Word bit_at(Word place) {
  const Word bit = by_parts<Word>([&](std::size_t) { return 1U << (place.parts[0] & 31U); });
  return lane::to_bits(lane::keep((place >> 5) == 0U, lane::from_bits(bit)));
}
inline bool any_bit(Word bits) {
#if HWY_TARGET == HWY_AVX2
  return _mm256_testz_si256(bits.lanes(0).raw, bits.lanes(0).raw) == 0;
#else
  return !hn::AllFalse(IntTag(), hn::Ne(bits.lanes(0), hn::Zero(IntTag())));
#endif
}

struct Block {
  Block() = default;
  explicit Block(const std::uint32_t* first)
      : low(hn::LoadU(Tag(), reinterpret_cast<const float*>(first))),
        high(hn::LoadU(Tag(), reinterpret_cast<const float*>(first) + kLanes)) {}

  Real pick(Word place) const {
    return by_parts<Real>([&](std::size_t) {
#if HWY_TARGET == HWY_AVX3
      return hn::Vec<Tag>{_mm512_permutex2var_ps(low.raw, place.lanes(0).raw, high.raw)};
#elif HWY_TARGET == HWY_AVX2
      const __m256i places = place.lanes(0).raw;
      return hn::Vec<Tag>{_mm256_blendv_ps(_mm256_permutevar8x32_ps(low.raw, places),
                                           _mm256_permutevar8x32_ps(high.raw, places),
                                           _mm256_castsi256_ps(_mm256_slli_epi32(places, 28)))};
#else
      const auto in_half = hn::IndicesFromVec(Tag(), (place & (kLanes - 1)).lanes(0));
      const Mask is_high = (place & kLanes) != 0U;
      return blend(is_high.parts[0], hn::TableLookupLanes(high, in_half), hn::TableLookupLanes(low, in_half));
#endif
    });
  }

  hn::Vec<Tag> low, high;
};
inline Real stored_mask(Mask mask) {
  return by_parts<Real>([&](std::size_t) { return hn::VecFromMask(Tag(), mask.parts[0]); });
}
inline Mask mask_of(Real stored) { return {{hn::MaskFromVec(stored.parts[0])}}; }
inline Word lane_numbers() {
  return by_parts<Word>([](std::size_t) { return as_words(hn::Iota(WordTag(), 0)); });
}
inline float least_lane(Real values) { return hn::GetLane(hn::MinOfLanes(Tag(), values.parts[0])); }
inline float first_lane(Real values, Mask among) {
  return lane::from_bits(lane::to_bits(values).parts[0][__builtin_ctz(among.bits())]);
}
inline std::int32_t sum_of_lanes(Word values) {
  return hn::GetLane(hn::SumOfLanes(IntTag(), values.lanes(0)));
}
#endif

inline Real stored(Real value) { return value; }
inline Real stored(Word value) { return lane::from_bits(value); }
inline Real stored(Mask value) { return stored_mask(value); }

template <class Type>
Type as(Real value) {
  if constexpr (std::is_same_v<Type, Mask>) {
    return mask_of(value);
  } else if constexpr (std::is_same_v<Type, Word>) {
    return lane::to_bits(value);
  } else {
    return value;
  }
}

inline Real broadcast(std::uint32_t bits) { return lane::from_bits(bits); }

/// `lane::keep` for a stored mask, which needs no mask register.
inline Real kept(Real stored_mask, Real value) {
  return lane::from_bits(lane::to_bits(stored_mask) & lane::to_bits(value));
}

inline float least_in(Mask lanes, Real values) { return least_lane(lane::select(lanes, values, INFINITY)); }
inline float greatest_in(Mask lanes, Real values) { return -least_in(lanes, -values); }

}  // namespace drover::cpu::DROVER_SIMD_LEVEL
