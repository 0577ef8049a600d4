// The lane types of one SIMD level. DROVER_SIMD_LEVEL names the level, and is the namespace of all code that
// is compiled for it.
#pragma once

#include <hwy/highway.h>

#include <array>
#include <cstdint>

#include "kernels/math/vec2.h"

namespace drover::cpu::DROVER_SIMD_LEVEL {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::ScalableTag<float>;
using IntTag = hn::RebindToSigned<Tag>;
using WordTag = hn::RebindToUnsigned<Tag>;
static_assert(HWY_TARGET == DROVER_HIGHWAY_TARGET, "the compiler flags select another Highway target");

inline constexpr int kWidth = HWY_LANES(float);

/// A Result whose registers are `operation(0)`, `operation(1)`, ...
template <class Result, class Operation>
Result by_parts(Operation operation) {
  Result result;
  constexpr std::size_t kParts = std::extent_v<decltype(result.parts)>;
#pragma GCC unroll 4
  for (std::size_t part = 0; part < kParts; ++part) result.parts[part] = operation(part);
  return result;
}

inline hn::Vec<Tag> blend(hn::Mask<Tag> mask, hn::Vec<Tag> yes, hn::Vec<Tag> no) {
#if HWY_TARGET == HWY_AVX2
  // In assembly, because GCC first compares the mask with zero again.
  hn::Vec<Tag> result;
  asm("vblendvps %3, %2, %1, %0" : "=x"(result.raw) : "x"(no.raw), "xm"(yes.raw), "x"(mask.raw));
  return result;
#else
  return hn::IfThenElse(mask, yes, no);
#endif
}

#define DROVER_LANEWISE(Result, declaration, expression)                \
  declaration {                                                         \
    return by_parts<Result>([&](std::size_t i) { return expression; }); \
  }

template <int kParts>
struct Masks {
  DROVER_LANEWISE(Masks, friend Masks operator&&(Masks a, Masks b), hn::And(a.parts[i], b.parts[i]))
  DROVER_LANEWISE(Masks, friend Masks operator||(Masks a, Masks b), hn::Or(a.parts[i], b.parts[i]))
  DROVER_LANEWISE(Masks, friend Masks operator!(Masks a), hn::Not(a.parts[i]))

  /// Returns one bit for each lane, with the first lane in the lowest bit.
  std::uint32_t bits() const {
    std::uint32_t all = 0;
    for (int part = 0; part < kParts; ++part) {
#if HWY_TARGET == HWY_AVX3  // the mask is these bits already
      all |= std::uint32_t{parts[part].raw} << part * kWidth;
#else
      std::uint8_t bytes[8]{};
      hn::StoreMaskBits(Tag(), parts[part], bytes);
      all |= std::uint32_t{bytes[0]} << part * kWidth;
#endif
    }
    return all;
  }

  bool any() const {
    hn::Mask<Tag> some = parts[0];
    for (int part = 1; part < kParts; ++part) some = hn::Or(some, parts[part]);
    return !hn::AllFalse(Tag(), some);
  }

  hn::Mask<Tag> parts[kParts];
};

template <int kParts>
struct Words;

/// A SIMD vector of floats in `kParts` registers, whose independent instructions hide each other's latency.
template <int kParts>
struct Reals {
  using Mask = Masks<kParts>;
  using Word = Words<kParts>;

  Reals() = default;
  Reals(float value)  // NOLINT(google-explicit-constructor): so that rules can be written with plain numbers
      : Reals(by_parts<Reals>([&](std::size_t) { return hn::Set(Tag(), value); })) {}

  DROVER_LANEWISE(Reals, friend Reals operator+(Reals a, Reals b), hn::Add(a.parts[i], b.parts[i]))
  DROVER_LANEWISE(Reals, friend Reals operator-(Reals a, Reals b), hn::Sub(a.parts[i], b.parts[i]))
  DROVER_LANEWISE(Reals, friend Reals operator*(Reals a, Reals b), hn::Mul(a.parts[i], b.parts[i]))
  DROVER_LANEWISE(Reals, friend Reals operator/(Reals a, Reals b), hn::Div(a.parts[i], b.parts[i]))
  DROVER_LANEWISE(Reals, friend Reals operator-(Reals a), hn::Neg(a.parts[i]))
  DROVER_LANEWISE(Mask, friend Mask operator<(Reals a, Reals b), hn::Lt(a.parts[i], b.parts[i]))
  DROVER_LANEWISE(Mask, friend Mask operator<=(Reals a, Reals b), hn::Le(a.parts[i], b.parts[i]))
  DROVER_LANEWISE(Mask, friend Mask operator==(Reals a, Reals b), hn::Eq(a.parts[i], b.parts[i]))
  friend Mask operator!=(Reals a, Reals b) { return !(a == b); }
#if HWY_ARCH_X86  // x86's min and max match lane::min and lane::max to the bit, for NaN and zeros too
  DROVER_LANEWISE(Reals, static Reals min(Reals a, Reals b), hn::Min(a.parts[i], b.parts[i]))
  DROVER_LANEWISE(Reals, static Reals max(Reals a, Reals b), hn::Max(a.parts[i], b.parts[i]))
#endif
  DROVER_LANEWISE(Reals, static Reals abs(Reals a), hn::Abs(a.parts[i]))
  DROVER_LANEWISE(Reals, static Reals floor(Reals a), hn::Floor(a.parts[i]))
  DROVER_LANEWISE(Reals, static Reals sqrt(Reals a), hn::Sqrt(a.parts[i]))
  DROVER_LANEWISE(Reals, static Reals fma(Reals a, Reals b, Reals c),
                  hn::MulAdd(a.parts[i], b.parts[i], c.parts[i]))
  DROVER_LANEWISE(Reals, static Reals select(Mask mask, Reals a, Reals b),
                  blend(mask.parts[i], a.parts[i], b.parts[i]))
  DROVER_LANEWISE(Reals, static Reals keep(Mask mask, Reals a), hn::IfThenElseZero(mask.parts[i], a.parts[i]))

  hn::Vec<Tag> parts[kParts];
};

/// The compiler's own vector type: Highway's has 64-bit lanes on x86, which costs GCC a copy for each sum in
/// a loop.
using WordRegister = std::uint32_t __attribute__((vector_size(kWidth * 4)));
using SignedRegister = std::int32_t __attribute__((vector_size(kWidth * 4)));

template <class To, class From>
To recast(From value) {
  return __builtin_bit_cast(To, value);
}

inline WordRegister nearest_words(hn::Vec<Tag> value) {
  // On x86, Highway's NearestInt also handles values out of range, which rules never convert.
#if HWY_TARGET == HWY_AVX3
  return recast<WordRegister>(_mm512_cvtps_epi32(value.raw));
#elif HWY_TARGET == HWY_AVX2
  return recast<WordRegister>(_mm256_cvtps_epi32(value.raw));
#else
  return recast<WordRegister>(hn::NearestInt(value).raw);
#endif
}

template <class LaneTag>
hn::Vec<LaneTag> as_lanes(LaneTag /*tag*/, WordRegister words) {
  return hn::Vec<LaneTag>{recast<decltype(hn::Vec<LaneTag>().raw)>(words)};
}

template <class Vector>
WordRegister as_words(Vector lanes) {
  return recast<WordRegister>(lanes.raw);
}

/// The upper or the lower halves of the 64-bit products. The compiler shares their multiplications.
inline WordRegister product_words(WordRegister words, WordRegister factors, bool upper) {
  const auto a = as_lanes(WordTag(), words);
  const auto factor = as_lanes(WordTag(), factors);
  const auto even = hn::BitCast(WordTag(), hn::MulEven(a, factor));
  const auto odd = hn::BitCast(WordTag(), hn::MulEven(hn::Shuffle2301(a), factor));
  return as_words(upper ? hn::OddEven(odd, hn::Shuffle2301(even)) : hn::OddEven(hn::Shuffle2301(odd), even));
}

template <int kParts>
struct Words {
  using Real = Reals<kParts>;
  using Mask = Masks<kParts>;
  using Cells = std::array<std::uint32_t, kParts * kWidth>;

  Words() = default;
  Words(std::uint32_t value)  // NOLINT(google-explicit-constructor): as for Reals
      : Words(by_parts<Words>([&](std::size_t) { return WordRegister{} + value; })) {}

  DROVER_LANEWISE(Words, friend Words operator+(Words a, Words b), a.parts[i] + b.parts[i])
  DROVER_LANEWISE(Words, friend Words operator-(Words a, Words b), a.parts[i] - b.parts[i])
  DROVER_LANEWISE(Words, friend Words operator*(Words a, Words b), a.parts[i] * b.parts[i])
  DROVER_LANEWISE(Words, friend Words operator&(Words a, Words b), a.parts[i] & b.parts[i])
  DROVER_LANEWISE(Words, friend Words operator^(Words a, Words b), a.parts[i] ^ b.parts[i])
  DROVER_LANEWISE(Words, friend Words operator~(Words a), ~a.parts[i])
  DROVER_LANEWISE(Words, friend Words operator<<(Words a, int by), a.parts[i] << by)
  DROVER_LANEWISE(Words, friend Words operator>>(Words a, int by), a.parts[i] >> by)
  DROVER_LANEWISE(Mask, friend Mask operator==(Words a, Words b),
                  hn::RebindMask(Tag(), hn::Eq(a.lanes(i), b.lanes(i))))
  friend Mask operator!=(Words a, Words b) { return !(a == b); }

  DROVER_LANEWISE(Words, static Words to_bits(Real a), as_words(a.parts[i]))
  DROVER_LANEWISE(Real, static Real from_bits(Words a), as_lanes(Tag(), a.parts[i]))
  DROVER_LANEWISE(Words, static Words to_word(Real a), nearest_words(a.parts[i]))
  DROVER_LANEWISE(Real, static Real to_real(Words a), hn::ConvertTo(Tag(), a.lanes(i)))
  DROVER_LANEWISE(Words, static Words shift_signed(Words a, int by),
                  as_words(hn::ShiftRightSame(a.lanes(i), by)))
  DROVER_LANEWISE(Words, static Words half_product(Words a, Words factor, bool upper),
                  product_words(a.parts[i], factor.parts[i], upper))
  DROVER_LANEWISE(Words, static Words plus_one(Words a, Mask mask),
                  a.parts[i] - as_words(hn::VecFromMask(Tag(), mask.parts[i])))
  DROVER_LANEWISE(Mask, static Mask less_signed(Words a, Words b),
                  hn::RebindMask(Tag(), hn::Lt(a.lanes(i), b.lanes(i))))
  DROVER_LANEWISE(Words, static Words divide_signed(Words a, Words b),
                  recast<WordRegister>(recast<SignedRegister>(a.parts[i]) /
                                       recast<SignedRegister>(b.parts[i])))
  static Words select(Mask mask, Words a, Words b) {
    return to_bits(Real::select(mask, from_bits(a), from_bits(b)));
  }

  static Words from_cells(const Cells& cells) { return recast<Words>(cells); }
  Cells cells() const { return recast<Cells>(*this); }
  hn::Vec<IntTag> lanes(std::size_t part) const { return as_lanes(IntTag(), parts[part]); }

  WordRegister parts[kParts];
};

#undef DROVER_LANEWISE

}  // namespace drover::cpu::DROVER_SIMD_LEVEL
