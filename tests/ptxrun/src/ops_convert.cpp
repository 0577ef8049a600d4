// cvt, between integers and half, single and double precision.
#include "floats.h"

namespace ptxrun {
namespace {

u64 highest_value(Type type) { return ~u64(0) >> (64 - type.bits + type.is_signed()); }
s64 lowest_value(Type type) { return type.is_signed() ? ~highest_value(type) : 0; }

Ref convert_integer(Decoder& d, Ref value, Type from, Type to, bool saturate) {
  if (saturate) {
    value = d.widen(value, from);
    if (from.is_signed()) {
      value = d.apply([](s64 a, s64 low, s64 high) { return a < low    ? low
                                                            : a > high ? high
                                                                       : a; }, value,
                      d.constant(lowest_value(to), 64),
                      d.constant(std::min<u64>(highest_value(to), INT64_MAX), 64));
    } else {
      value = d.apply([](u64 a, u64 high) { return a > high ? high : a; }, value,
                      d.constant(highest_value(to), 64));
    }
    from = kU64;
  }
  if (to.is_wide()) return d.widen(value, from);
  return from.is_wide() ? d.narrow(value) : to.bits > from.bits ? d.extend(value, from) : value;
}

Ref round_to_whole(Decoder& d, Ref value, Type type, int mode) {
  return with_float(type, [&]<class T>(T) {
    return mode == 0   ? d.apply([](T a) { return canonical(std::nearbyint(a)); }, value)
           : mode == 1 ? d.apply([](T a) { return canonical(std::trunc(a)); }, value)
           : mode == 2 ? d.apply([](T a) { return canonical(std::floor(a)); }, value)
                       : d.apply([](T a) { return canonical(std::ceil(a)); }, value);
  });
}

template <class Integer, class Real>
Integer truncate_saturating(Real a, Integer of_nan) {
  using Limits = std::numeric_limits<Integer>;
  constexpr Integer kHalfBeyond = Limits::max() / 2 + 1;
  constexpr Real kLow = Real(Limits::min()), kBeyond = 2 * Real(kHalfBeyond);
  const auto inside = Integer(a > kLow && a < kBeyond ? a : kLow);
  return std::isnan(a) ? of_nan : a >= kBeyond ? Limits::max() : inside;
}

// A NaN becomes zero, except that it sets the top bit when either side has 64 bits.
Ref float_to_integer(Decoder& d, Ref value, Type from, Type to) {
  const Type held = to.bits < 32 ? Type{'s', 32} : to;
  const Ref of_nan = d.constant(!from.is_wide() && !to.is_wide() ? 0
                                : to.is_signed()                 ? lowest_value(to)
                                                                 : highest_value(to) / 2 + 1,
                                held.bits);
  value = with_float(from, [&]<class Real>(Real) {
    return with_integer(held, [&]<class T>(T) {
      return d.apply([](Real a, T of_nan) { return truncate_saturating(a, of_nan); }, value, of_nan);
    });
  });
  return held == to ? value : convert_integer(d, value, held, to, true);
}

Ref integer_to_float(Decoder& d, Ref value, Type from, Type to) {
  value = d.extend(value, from);
  return with_float(to, [&]<class Real>(Real) {
    return with_integer(from, [&]<class T>(T) { return d.apply([](T a) { return Real(a); }, value); });
  });
}

Ref float_to_double(Decoder& d, Ref value) {
  return d.apply([](float a) -> double { return a; }, value);
}

Ref double_to_half(Decoder& d, Ref value) {
  return d.apply([](double a) -> u32 { return std::isnan(a) ? 0x7FFF : std::bit_cast<u16>(_Float16(a)); },
                 value);
}

void convert_to_half_pair(Decoder& d, const FloatModifiers& modifiers) {
  Decoder::require(d.take_type() == kF32 && !modifiers.ftz && !modifiers.sat);
  auto half = [&](size_t index) {
    return modifiers.round(double_to_half(d, float_to_double(d, d.source(index, kF32))));
  };
  const Ref high = half(1), low = half(2);
  d.assign(d.apply([](u32 high, u32 low) { return high << 16 | low; }, high, low), kU32);
}

}  // namespace

void decode_convert(Decoder& d) {
  const FloatModifiers modifiers(d);
  if (d.take("f16x2")) return convert_to_half_pair(d, modifiers);
  const int whole_mode = d.take_one_of({"rni", "rzi", "rmi", "rpi"});
  const Type to = d.take_type();
  Type from = d.take_type();
  Decoder::require(d.operand_count() == 2 && to != kPred && from != kPred);
  if (to == kF64 || from == kF64) d.add_traits(kDoublePrecision);
  Ref value = modifiers.flush(d.source(1, from), from);
  if (!from.is_float() && !to.is_float()) {
    return d.assign(convert_integer(d, value, from, to, modifiers.sat), to);
  }

  if (from == kF16) {
    value = d.apply([](u32 a) { return canonical(float(std::bit_cast<_Float16>(u16(a)))); }, value),
    from = kF32;
  }
  if (whole_mode >= 0 && (to.is_float() || whole_mode != 1)) {
    value = round_to_whole(d, value, from, whole_mode);
  }
  if (!to.is_float()) return d.assign(float_to_integer(d, value, from, to), to);

  const Type held = to == kF16 ? kF64 : to;  // exact for everything in the range of a half
  if (!from.is_float()) {
    value = modifiers.round(integer_to_float(d, value, from, held));
  } else if (from.bits < held.bits) {
    value = float_to_double(d, value);
  } else if (from.bits > held.bits) {
    value = modifiers.round(d.apply([](double a) { return float(a); }, value));
  }
  if (to == kF16) value = modifiers.round(double_to_half(d, value));
  modifiers.finish(value, to);
}

}  // namespace ptxrun
