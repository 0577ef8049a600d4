// Loads and stores for the lanes of one SIMD level, or for plain floats at the scalar level.
#pragma once

#include "kernels/core/one_lane.h"

#if !defined(DROVER_PLAIN_FLOAT)
#include "kernels/cpu/simd.h"
#endif

namespace drover::cpu::DROVER_SIMD_LEVEL {

#if defined(DROVER_PLAIN_FLOAT)

template <int kParts>
struct LoadStore : OneLane {
  static Vec2<float> gather_rows(const Vec2<float>* from, const std::uint32_t* rows) { return from[*rows]; }
};

#else

/// The pairs at `rows`, one 8-byte load each: gather instructions are slower on most processors.
inline void gather_register(const Vec2<float>* from, const std::uint32_t* rows, hn::Vec<Tag>& x,
                            hn::Vec<Tag>& y) {
#if HWY_TARGET == HWY_AVX3
  const auto eight = [&](const std::uint32_t* at) {
    __m512 pairs;
    asm("vbroadcastsd %1, %0" : "=v"(pairs) : "m"(from[at[0]]));
#pragma GCC unroll 8
    for (int i = 1; i < 8; ++i) {
      // In assembly, because GCC splits the intrinsic into a load and a shuffle.
      asm("vbroadcastsd %1, %0%{%2%}" : "+v"(pairs) : "m"(from[at[i]]), "Yk"(static_cast<__mmask8>(1 << i)));
    }
    return hn::Vec<Tag>{pairs};
  };
  const auto low = eight(rows);
  const auto high = eight(rows + 8);
  x = hn::ConcatEven(Tag(), high, low);
  y = hn::ConcatOdd(Tag(), high, low);
#elif HWY_TARGET == HWY_AVX2
  const auto two = [&](int i) {
    const __m128 first = _mm_castsi128_ps(_mm_loadl_epi64(reinterpret_cast<const __m128i*>(from + rows[i])));
    return _mm_loadh_pi(first, reinterpret_cast<const __m64*>(from + rows[i + 1]));
  };
  const __m256 low = _mm256_set_m128(two(4), two(0));  // in this order, no shuffle crosses the halves
  const __m256 high = _mm256_set_m128(two(6), two(2));
  x.raw = _mm256_shuffle_ps(low, high, 0x88);
  y.raw = _mm256_shuffle_ps(low, high, 0xdd);
#else
  const auto one = [&](int i) {
    return hn::LoadU(hn::Half<Tag>(), reinterpret_cast<const float*>(from + rows[i]));
  };
  const auto low = hn::Combine(Tag(), one(1), one(0));
  const auto high = hn::Combine(Tag(), one(3), one(2));
  x = hn::ConcatEven(Tag(), high, low);
  y = hn::ConcatOdd(Tag(), high, low);
#endif
}

/// `load` and `store_pairs` need addresses that are aligned to a SIMD register.
template <int kParts>
struct LoadStore {
  using Real = Reals<kParts>;
  static constexpr int kLanes = kParts * kWidth;

  static Real load(const float* from) {
    return by_parts<Real>([&](std::size_t i) { return hn::Load(Tag(), from + i * kWidth); });
  }

  /// The address need not be aligned.
  static void store(Real value, float* to) {
#pragma GCC unroll 4
    for (std::size_t i = 0; i < kParts; ++i) hn::StoreU(value.parts[i], Tag(), to + i * kWidth);
  }

  /// The address need not be aligned.
  static Vec2<Real> load_pairs(const Vec2<float>* from) {
    Vec2<Real> value{};
#pragma GCC unroll 4
    for (std::size_t i = 0; i < kParts; ++i) {
      hn::LoadInterleaved2(Tag(), reinterpret_cast<const float*>(from + i * kWidth), value.x.parts[i],
                           value.y.parts[i]);
    }
    return value;
  }

  static Vec2<Real> gather_rows(const Vec2<float>* from, const std::uint32_t* rows) {
    Vec2<Real> value{};
#pragma GCC unroll 4
    for (std::size_t i = 0; i < kParts; ++i) {
      gather_register(from, rows + i * kWidth, value.x.parts[i], value.y.parts[i]);
    }
    return value;
  }

  static void store_pairs(Vec2<Real> value, Vec2<float>* to) {
#pragma GCC unroll 4
    for (std::size_t i = 0; i < kParts; ++i) {
      auto* cells = reinterpret_cast<float*>(to + i * kWidth);
#if HWY_TARGET == HWY_AVX3  // two shuffles, where Highway takes six
      const __m512i low = _mm512_setr_epi32(0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
      const __m512i high = _mm512_add_epi32(low, _mm512_set1_epi32(8));
      _mm512_store_ps(cells, _mm512_permutex2var_ps(value.x.parts[i].raw, low, value.y.parts[i].raw));
      _mm512_store_ps(cells + kWidth,
                      _mm512_permutex2var_ps(value.x.parts[i].raw, high, value.y.parts[i].raw));
#else
      hn::StoreInterleaved2(value.x.parts[i], value.y.parts[i], Tag(), cells);
#endif
    }
  }
};

#endif

}  // namespace drover::cpu::DROVER_SIMD_LEVEL
