// Integer arithmetic and comparison.
#include <limits>

#include "decoder.h"

namespace ptxrun {
namespace {

Ref saturate_to_s32(Decoder& d, Ref wide) {
  return d.apply([](s64 a) { return s32(std::clamp<s64>(a, INT32_MIN, INT32_MAX)); }, wide);
}

Ref subtract_values(Decoder& d, Type type, Ref a, Ref b) {
  return with_bits(type, [&]<class T>(T) { return d.apply([](T a, T b) -> T { return a - b; }, a, b); });
}

// The last step of add, sub and mad, with their carrying and saturating forms.
void finish_sum(Decoder& d, Type type, Ref a, Ref b, bool subtract) {
  const bool carry_in = d.opcode().ends_with('c'), carry_out = d.take("cc");
  auto plain = subtract ? subtract_values : add_values;
  if (!carry_in && !carry_out) {
    if (type != Type{'s', 32} || !d.take("sat")) return d.assign(plain(d, type, a, b), type);
    a = d.widen(a, type), b = d.widen(b, type);
    return d.assign(saturate_to_s32(d, plain(d, kU64, a, b)), type);
  }
  Decoder::require(type.bits >= 32);
  const Ref flag = d.carry_flag(), carry = carry_in ? flag : Ref{};
  with_bits(type, [&]<class T>(T) {
    const Ref sum = subtract ? d.apply([](T a, T b, u32 c) -> T { return a - b - c; }, a, b, carry)
                             : d.apply([](T a, T b, u32 c) -> T { return a + b + c; }, a, b, carry);
    if (carry_out) {
      if (subtract) {
        d.apply([](T a, T b, u32 c) -> u32 { return (a < b) | (T(a - b) < c); }, a, b, carry);
      } else {
        d.apply([](T a, T b, u32 c) -> u32 { return (T(a + b) < a) | (T(a + b + c) < c); }, a, b, carry);
      }
      d.last().op[0] = flag;
    }
    d.assign(sum, type);
  });
}

void decode_add_or_subtract(Decoder& d) {
  const Type type = take_integer(d);
  const Ref a = d.source(1, type), b = d.source(2, type);
  finish_sum(d, type, a, b, d.opcode().starts_with("sub"));
}

Ref high_product(Decoder& d, Type type, Ref a, Ref b) {
  if (type.bits == 16) return d.apply([](u32 a, u32 b) { return a * b >> 16; }, a, b);
  if (type.bits == 32) {
    return type.is_signed() ? d.apply([](s32 a, s32 b) { return s32(s64(a) * b >> 32); }, a, b)
                            : d.apply([](u32 a, u32 b) { return u32(u64(a) * b >> 32); }, a, b);
  }
  return type.is_signed() ? d.apply([](s64 a, s64 b) { return s64(__int128(a) * b >> 64); }, a, b)
                          : d.apply([](u64 a, u64 b) { return u64((unsigned __int128)(a)*b >> 64); }, a, b);
}

// mul, mad and madc.
void decode_multiply(Decoder& d) {
  enum { kLow, kHigh, kWide };
  const int part = d.require_one_of({"lo", "hi", "wide"});
  const Type type = take_integer(d), result{type.kind, part == kWide ? 2 * type.bits : type.bits};
  Decoder::require(result.bits <= 64);
  const Ref a = part == kLow ? d.source(1, type) : d.extended_source(1, type);
  const Ref b = part == kLow ? d.source(2, type) : d.extended_source(2, type);
  if (d.opcode() == "mad" && part == kLow && !d.has("cc")) {
    const Ref c = d.source(3, type);
    return d.assign(
        with_bits(type,
                  [&]<class T>(T) { return d.apply([](T a, T b, T c) -> T { return a * b + c; }, a, b, c); }),
        type);
  }
  Ref product;
  if (part == kHigh) {
    product = high_product(d, type, a, b);
  } else if (part == kLow || type.bits == 16) {
    product = with_bits(type, [&]<class T>(T) { return d.apply([](T a, T b) -> T { return a * b; }, a, b); });
  } else if (type.is_signed()) {
    product = d.apply([](s32 a, s32 b) { return s64(a) * b; }, a, b);
  } else {
    product = d.apply([](u32 a, u32 b) { return u64(a) * b; }, a, b);
  }
  if (d.opcode() == "mul") {
    d.assign(product, result);
  } else {
    finish_sum(d, result, product, d.source(3, result), false);
  }
}

// mul24 and mad24.
void decode_multiply24(Decoder& d) {
  const Ref shift = d.constant(16 * d.require_one_of({"lo", "hi"}));
  const Type type = take_integer(d);
  const Ref a = d.source(1, type), b = d.source(2, type);
  const Ref product =
      type.is_signed()
          ? d.apply([](u32 a, u32 b, u32 n) { return u32(s64(s32(a << 8) >> 8) * (s32(b << 8) >> 8) >> n); },
                    a, b, shift)
          : d.apply([](u32 a, u32 b, u32 n) { return u32(u64(a & 0xFFFFFF) * (b & 0xFFFFFF) >> n); }, a, b,
                    shift);
  if (d.opcode() == "mul24") {
    d.assign(product, type);
  } else {
    finish_sum(d, type, product, d.source(3, type), false);
  }
}

// PTX leaves division by zero unspecified; here it gives all ones.
template <class T>
T quotient(T a, T b) {
  using Bits = std::make_unsigned_t<T>;
  const bool negates = std::is_signed_v<T> && b == T(-1);
  const T divisor = b == 0 || negates ? 1 : b;
  T result;
  if constexpr (sizeof(T) == 4) {
    result = T(double(a) / double(divisor));  // exact, and it vectorises
  } else {
    result = a / divisor;
  }
  return b == 0 ? T(-1) : negates ? T(-Bits(a)) : result;
}

template <class T>
T remainder(T a, T b) {
  using Bits = std::make_unsigned_t<T>;
  return b == 0 ? T(-1) : T(Bits(a) - Bits(quotient(a, b)) * Bits(b));
}

// div, rem, min, max and sad.
void decode_integer_binary(Decoder& d) {
  const Type type = take_integer(d);
  const Ref a = d.extended_source(1, type), b = d.extended_source(2, type);
  const std::string_view op = d.opcode();
  const Ref result = with_integer(type, [&]<class T>(T) {
    using Bits = std::make_unsigned_t<T>;
    if (op == "div") return d.apply([](T a, T b) { return quotient(a, b); }, a, b);
    if (op == "rem") return d.apply([](T a, T b) { return remainder(a, b); }, a, b);
    if (op == "min") return d.apply([](T a, T b) { return a < b ? a : b; }, a, b);
    if (op == "max") return d.apply([](T a, T b) { return a > b ? a : b; }, a, b);
    return d.apply(
        [](T a, T b, Bits c) -> Bits { return c + (a < b ? Bits(b) - Bits(a) : Bits(a) - Bits(b)); }, a, b,
        d.source(3, type));
  });
  d.assign(result, type);
}

void decode_negate(Decoder& d) {
  const Type type = take_integer(d);
  d.assign(subtract_values(d, type, d.constant(0, type.bits), d.source(1, type)), type);
}

void decode_absolute(Decoder& d) {
  const Type type = take_integer(d);
  const Ref a = d.extended_source(1, type);
  d.assign(with_bits(type,
                     [&]<class T>(T) {
                       return d.apply([](T a) -> T { return std::make_signed_t<T>(a) < 0 ? -a : a; }, a);
                     }),
           type);
}

void decode_dot_product(Decoder& d) {
  const Ref a_sign = d.constant(take_integer(d).is_signed() ? 128 : 0),
            b_sign = d.constant(take_integer(d).is_signed() ? 128 : 0);
  auto dot = [](u32 a, u32 b, u32 sum, u32 a_sign, u32 b_sign) {
    for (int k = 0; k < 32; k += 8) {
      sum += (((a >> k & 255) ^ a_sign) - a_sign) * (((b >> k & 255) ^ b_sign) - b_sign);
    }
    return sum;
  };
  d.assign(d.apply(dot, d.source(1, kU32), d.source(2, kU32), d.source(3, kU32), a_sign, b_sign), kU32);
}

}  // namespace

Type take_integer(Decoder& d) {
  const Type type = d.take_type();
  Decoder::require(!type.is_float() && type != kPred);
  return type;
}

Ref add_values(Decoder& d, Type type, Ref a, Ref b) {
  return with_bits(type, [&]<class T>(T) { return d.apply([](T a, T b) -> T { return a + b; }, a, b); });
}

Ref compare_integers(Decoder& d, Type type, Ref a, Ref b) {
  enum { kEq, kNe, kLt, kLe, kGt, kGe };
  int relation = d.require_one_of({"eq", "ne", "lt", "le", "gt", "ge", "lo", "ls", "hi", "hs"});
  if (relation > kGe) relation -= 4, type.kind = 'u';
  a = d.extend(a, type), b = d.extend(b, type);
  if (relation >= kGt) std::swap(a, b), relation -= 2;
  if (relation <= kNe) {
    return with_bits(type, [&]<class T>(T) {
      return relation == kEq ? d.apply([](T a, T b) { return a == b; }, a, b)
                             : d.apply([](T a, T b) { return a != b; }, a, b);
    });
  }
  return with_integer(type, [&]<class T>(T) {
    return relation == kLt ? d.apply([](T a, T b) { return a < b; }, a, b)
                           : d.apply([](T a, T b) { return a <= b; }, a, b);
  });
}

OpcodeTable integer_opcodes() {
  return {{"add", decode_add_or_subtract},  {"addc", decode_add_or_subtract}, {"sub", decode_add_or_subtract},
          {"subc", decode_add_or_subtract}, {"mul", decode_multiply},         {"mad", decode_multiply},
          {"madc", decode_multiply},        {"mul24", decode_multiply24},     {"mad24", decode_multiply24},
          {"div", decode_integer_binary},   {"rem", decode_integer_binary},   {"min", decode_integer_binary},
          {"max", decode_integer_binary},   {"sad", decode_integer_binary},   {"neg", decode_negate},
          {"abs", decode_absolute},         {"dp4a", decode_dot_product}};
}

}  // namespace ptxrun
