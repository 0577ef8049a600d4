// The lane type of one SIMD target. DROVER_TARGET names the target, and so every symbol built from it.
#pragma once

#include <cstdint>

#include "kernels/rules/rule.h"

#if !defined(DROVER_PLAIN_FLOAT)
#include <hwy/highway.h>
#endif

namespace drover::cpu::DROVER_TARGET {

#if defined(DROVER_PLAIN_FLOAT)

using Real = float;
inline constexpr int kLanes = 1;

inline Real load(const float* from) { return *from; }
inline void store(Real value, float* to) { *to = value; }
inline Vec2<Real> load_pairs(const Vec2<float>* from) { return *from; }
inline Vec2<Real> gather_pairs(const Vec2<float>* from, const std::uint32_t* rows) { return from[*rows]; }
inline void store_pairs(Vec2<Real> value, Vec2<float>* to) { *to = value; }
inline void store_nearest(Real value, std::int32_t* to) { *to = lane::nearest_int(value); }

inline std::int64_t sum_cells(const std::int32_t* cells, std::size_t count) {
  std::int64_t sum = 0;
  for (std::size_t i = 0; i < count; ++i) sum += cells[i];
  return sum;
}

inline std::int64_t sum_squares(const std::int32_t* x, const std::int32_t* y, std::size_t count) {
  std::int64_t sum = 0;
  for (std::size_t i = 0; i < count; ++i) sum += std::int64_t{x[i]} * x[i] + std::int64_t{y[i]} * y[i];
  return sum;
}

#else

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::ScalableTag<float>;
using IntTag = hn::RebindToSigned<Tag>;
static_assert(HWY_TARGET == DROVER_HIGHWAY_TARGET, "the compiler flags select another Highway target");

inline constexpr int kWidth = HWY_LANES(float);

/// Registers in one lane value. A rule is one long chain of divisions and roots; more chains fill its waits.
inline constexpr int kParts = 2;
inline constexpr int kLanes = kParts * kWidth;

/// A Result whose registers are `operation(0)`, `operation(1)`, ...
template <class Result, class Operation>
Result by_parts(Operation operation) {
  Result result;
#pragma GCC unroll 4
  for (int part = 0; part < kParts; ++part) result.parts[part] = operation(part);
  return result;
}

struct Real {
  struct Mask {
    friend Mask operator&&(Mask a, Mask b) {
      return by_parts<Mask>([&](int i) { return hn::And(a.parts[i], b.parts[i]); });
    }
    hn::Mask<Tag> parts[kParts];
  };

  Real() = default;
  explicit Real(float value) : Real(by_parts<Real>([&](int) { return hn::Set(Tag(), value); })) {}

#define DROVER_BINARY(Result, declaration, Operation)                                      \
  declaration(Real a, Real b) {                                                            \
    return by_parts<Result>([&](int i) { return hn::Operation(a.parts[i], b.parts[i]); }); \
  }
  DROVER_BINARY(Real, friend Real operator+, Add)
  DROVER_BINARY(Real, friend Real operator-, Sub)
  DROVER_BINARY(Real, friend Real operator*, Mul)
  DROVER_BINARY(Real, friend Real operator/, Div)
  DROVER_BINARY(Mask, friend Mask operator<, Lt)
  DROVER_BINARY(Mask, friend Mask operator<=, Le)
#if HWY_ARCH_X86  // its instructions are lane::min and lane::max to the bit, for NaN and zeros too
  DROVER_BINARY(Real, static Real min, Min)
  DROVER_BINARY(Real, static Real max, Max)
#endif
#undef DROVER_BINARY

  static Real sqrt(Real a) {
    return by_parts<Real>([&](int i) { return hn::Sqrt(a.parts[i]); });
  }
  static Real fma(Real a, Real b, Real c) {
    return by_parts<Real>([&](int i) { return hn::MulAdd(a.parts[i], b.parts[i], c.parts[i]); });
  }
  static Real select(Mask mask, Real a, Real b) {
    return by_parts<Real>([&](int i) { return hn::IfThenElse(mask.parts[i], a.parts[i], b.parts[i]); });
  }

  hn::Vec<Tag> parts[kParts];
};

inline Real load(const float* from) {
  return by_parts<Real>([&](std::size_t i) { return hn::Load(Tag(), from + i * kWidth); });
}

inline void store(Real value, float* to) {
#pragma GCC unroll 4
  for (std::size_t i = 0; i < kParts; ++i) hn::StoreU(value.parts[i], Tag(), to + i * kWidth);
}

inline Vec2<Real> load_pairs(const Vec2<float>* from) {
  Vec2<Real> value{};
#pragma GCC unroll 4
  for (std::size_t i = 0; i < kParts; ++i) {
    hn::LoadInterleaved2(Tag(), reinterpret_cast<const float*>(from + i * kWidth), value.x.parts[i],
                         value.y.parts[i]);
  }
  return value;
}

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

inline Vec2<Real> gather_pairs(const Vec2<float>* from, const std::uint32_t* rows) {
  Vec2<Real> value{};
#pragma GCC unroll 4
  for (std::size_t i = 0; i < kParts; ++i) {
    gather_register(from, rows + i * kWidth, value.x.parts[i], value.y.parts[i]);
  }
  return value;
}

inline void store_pairs(Vec2<Real> value, Vec2<float>* to) {
#pragma GCC unroll 4
  for (std::size_t i = 0; i < kParts; ++i) {
    auto* cells = reinterpret_cast<float*>(to + i * kWidth);
#if HWY_TARGET == HWY_AVX3  // two shuffles, where Highway takes six
    const __m512i low = _mm512_setr_epi32(0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
    const __m512i high = _mm512_add_epi32(low, _mm512_set1_epi32(8));
    _mm512_store_ps(cells, _mm512_permutex2var_ps(value.x.parts[i].raw, low, value.y.parts[i].raw));
    _mm512_store_ps(cells + kWidth, _mm512_permutex2var_ps(value.x.parts[i].raw, high, value.y.parts[i].raw));
#else
    hn::StoreInterleaved2(value.x.parts[i], value.y.parts[i], Tag(), cells);
#endif
  }
}

inline void store_nearest(Real value, std::int32_t* to) {
#pragma GCC unroll 4
  for (std::size_t i = 0; i < kParts; ++i) {
    // On x86 Highway also mends values out of range, which terms never are.
#if HWY_TARGET == HWY_AVX3
    const hn::Vec<IntTag> nearest{_mm512_cvtps_epi32(value.parts[i].raw)};
#elif HWY_TARGET == HWY_AVX2
    const hn::Vec<IntTag> nearest{_mm256_cvtps_epi32(value.parts[i].raw)};
#else
    const hn::Vec<IntTag> nearest = hn::NearestInt(value.parts[i]);
#endif
    hn::Store(nearest, IntTag(), to + i * kWidth);
  }
}

/// Calls `add` for each register of `count` cells; the last is filled up with zeros. Reads past the end.
template <class Add>
void for_registers(const std::int32_t* cells, std::size_t count, Add add) {
  std::size_t at = 0;
#pragma GCC unroll 4
  for (; at + kWidth <= count; at += kWidth) add(hn::LoadU(IntTag(), cells + at));
  if (at < count) add(hn::IfThenElseZero(hn::FirstN(IntTag(), count - at), hn::LoadU(IntTag(), cells + at)));
}

/// Adds up the cells in 32-bit lanes: their upper halves exactly, and the whole modulo 2^32, from which the
/// lower halves follow.
inline std::int64_t sum_cells(const std::int32_t* cells, std::size_t count) {
  auto upper = hn::Zero(IntTag());
  auto whole = hn::Zero(IntTag());
  for_registers(cells, count, [&](hn::Vec<IntTag> value) {
    upper = hn::Add(upper, hn::ShiftRight<16>(value));
    whole = hn::Add(whole, value);
  });
  const auto lower = hn::Sub(whole, hn::ShiftLeft<16>(upper));
  return std::int64_t{hn::GetLane(hn::SumOfLanes(IntTag(), upper))} * 65536 +
         hn::GetLane(hn::SumOfLanes(IntTag(), lower));
}

inline std::int64_t sum_squares(const std::int32_t* x, const std::int32_t* y, std::size_t count) {
  const hn::RepartitionToWide<IntTag> wide;
  auto sum = hn::Zero(wide);
  const auto add = [&](hn::Vec<IntTag> value) {
    const auto odd = hn::Shuffle2301(value);
    sum = hn::Add(sum, hn::Add(hn::MulEven(value, value), hn::MulEven(odd, odd)));
  };
  for_registers(x, count, add);
  for_registers(y, count, add);
  return hn::GetLane(hn::SumOfLanes(wide, sum));
}

#endif

}  // namespace drover::cpu::DROVER_TARGET
