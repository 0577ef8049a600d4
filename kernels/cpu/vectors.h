// One SIMD register of the level that is being compiled, or a plain float, for the interpreter.
#pragma once

#include "kernels/cpu/load_store.h"

namespace drover::cpu::DROVER_SIMD_LEVEL {

using Vectors = LoadStore<1>;
using Real = Vectors::Real;
using Word = lane::Word<Real>;
using Mask = lane::Mask<Real>;
inline constexpr std::uint32_t kLanes = Vectors::kLanes;

// In memory, every value is a Real. A mask then has all bits set in the lanes where it holds.
#if defined(DROVER_PLAIN_FLOAT)
inline Real stored_mask(Mask mask) { return lane::from_bits(mask ? ~0U : 0U); }
inline Mask mask_of(Real stored) { return lane::to_bits(stored) != 0; }
inline Word lane_numbers() { return 0; }
inline float least_lane(Real values) { return values; }
inline float first_lane(Real values, Mask /*among*/) { return values; }
inline std::int32_t sum_of_lanes(Word values) { return static_cast<std::int32_t>(values); }
#else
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
