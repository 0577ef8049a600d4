// Integer arithmetic, logic, shifts and bit fields.
#include <limits>

#include "decoder.h"

namespace ptxrun {
namespace {

Type take_integer(Decoder& d) {
  const Type type = d.take_type();
  Decoder::require(!type.is_float() && type != kPred);
  return type;
}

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

Ref combine_bits(Decoder& d, Type type, int and_or_xor, Ref a, Ref b) {
  if (type == kPred) return combine_predicates(d, and_or_xor, a, b);
  return with_bits(type, [&]<class T>(T) {
    return and_or_xor == 0   ? d.apply([](T a, T b) { return a & b; }, a, b)
           : and_or_xor == 1 ? d.apply([](T a, T b) { return a | b; }, a, b)
                             : d.apply([](T a, T b) { return a ^ b; }, a, b);
  });
}

// and, or, xor and not.
void decode_logic(Decoder& d) {
  const Type type = d.take_type();
  const Ref a = d.source(1, type),
            b = d.opcode() == "not" ? d.constant(~u64(0), type.bits) : d.source(2, type);
  d.assign(combine_bits(d, type, d.opcode() == "and" ? 0 : d.opcode() == "or" ? 1 : 2, a, b), type);
}

void decode_logical_not(Decoder& d) {
  const Type type = take_integer(d);
  const Ref a = d.extended_source(1, type);
  d.assign(with_bits(type, [&]<class T>(T) { return d.apply([](T a) -> T { return a == 0; }, a); }), type);
}

void decode_truth_table(Decoder& d) {
  const Type type = take_integer(d);
  Decoder::require(d.operand(0).second.empty());
  auto look_up = [](u32 a, u32 b, u32 c, u32 table) {
    u32 result = 0;
    for (int row = 0; row < 8; ++row) {
      result |= -(table >> row & 1) & (row & 4 ? a : ~a) & (row & 2 ? b : ~b) & (row & 1 ? c : ~c);
    }
    return result;
  };
  d.assign(d.apply(look_up, d.source(1, type), d.source(2, type), d.source(3, type), d.source(4, type)),
           type);
}

// Shift amounts beyond the width are clamped.
void decode_shift(Decoder& d) {
  const Type type = take_integer(d);
  const bool left = d.opcode() == "shl";
  const Ref a = left ? d.source(1, type) : d.extended_source(1, type), n = d.source(2, kU32);
  const Ref result = with_bits(type, [&]<class T>(T) {
    using Signed = std::make_signed_t<T>;
    constexpr T kTop = 8 * sizeof(T) - 1;
    if (left) return d.apply([](T a, u32 n) -> T { return a << (T(n) & kTop) & -T(T(n) <= kTop); }, a, n);
    if (type.is_signed()) {
      return d.apply([](Signed a, u32 n) -> Signed { return a >> Signed(T(n) < kTop ? T(n) : kTop); }, a, n);
    }
    return d.apply([](T a, u32 n) -> T { return a >> (T(n) & kTop) & -T(T(n) <= kTop); }, a, n);
  });
  d.assign(result, type);
}

void decode_funnel_shift(Decoder& d) {
  const bool right = d.require_one_of({"l", "r"}), wraps = d.require_one_of({"clamp", "wrap"});
  const Type type = take_integer(d);
  const Ref low = d.source(1, type), high = d.source(2, type), n = d.source(3, kU32),
            mask = d.constant(wraps ? 31 : ~0u);
  auto to_right = [](u32 low, u32 high, u32 n, u32 mask) {
    return u32((u64(high) << 32 | low) >> u64(std::min(n & mask, 32u)));
  };
  auto to_left = [](u32 low, u32 high, u32 n, u32 mask) {
    return u32((u64(high) << 32 | low) << u64(std::min(n & mask, 32u)) >> 32);
  };
  d.assign(right ? d.apply(to_right, low, high, n, mask) : d.apply(to_left, low, high, n, mask), type);
}

// popc and clz.
void decode_count(Decoder& d) {
  const Type type = take_integer(d);
  const Ref a = d.source(1, type);
  const Ref count = with_bits(type, [&]<class T>(T) {
    return d.opcode() == "popc" ? d.apply([](T a) -> u32 { return std::popcount(a); }, a)
                                : d.apply([](T a) -> u32 { return std::countl_zero(a); }, a);
  });
  d.assign(count, kU32);
}

void decode_find_bit(Decoder& d) {
  const Ref as_shift = d.constant(d.take("shiftamt"));
  const Type type = take_integer(d);
  const Ref a = d.source(1, type);
  const Ref position = with_integer(type, [&]<class T>(T) {
    auto find = [](T a, u32 as_shift) -> u32 {
      const std::make_unsigned_t<T> bits = a < 0 ? ~a : a;
      return !bits ? ~0u : as_shift ? std::countl_zero(bits) : std::bit_width(bits) - 1;
    };
    return d.apply(find, a, as_shift);
  });
  d.assign(position, kU32);
}

void decode_find_nth_set(Decoder& d) {
  const Type type = take_integer(d);
  auto find = [](u32 mask, u32 base, s32 offset) -> u32 {
    if (offset == 0) return base < 32 && (mask >> base & 1) ? base : ~0u;
    s64 left = std::abs(s64(offset));
    for (u32 bit = base; bit<32; bit += offset> 0 ? 1 : -1) {
      if ((mask >> bit & 1) && --left == 0) return bit;
    }
    return ~0u;
  };
  d.assign(d.apply(find, d.source(1, type), d.source(2, type), d.source(3, type)), type);
}

template <class T>
T reversed(T a) {
  a = (a & T(0x5555555555555555)) << 1 | (a >> 1 & T(0x5555555555555555));
  a = (a & T(0x3333333333333333)) << 2 | (a >> 2 & T(0x3333333333333333));
  a = (a & T(0x0F0F0F0F0F0F0F0F)) << 4 | (a >> 4 & T(0x0F0F0F0F0F0F0F0F));
  return sizeof(T) == 8 ? __builtin_bswap64(a) : __builtin_bswap32(a);
}

void decode_reverse(Decoder& d) {
  const Type type = take_integer(d);
  const Ref a = d.source(1, type);
  d.assign(with_bits(type, [&]<class T>(T) { return d.apply([](T a) { return reversed(a); }, a); }), type);
}

template <class T>
T low_bits(T count) {
  return count >= 8 * sizeof(T) ? ~T(0) : (T(1) << (count & (8 * sizeof(T) - 1))) - 1;
}

template <class T, bool kSigned>
T extract_field(T a, T position, T length) {
  constexpr T kBits = 8 * sizeof(T);
  const T inside = low_bits<T>(position >= kBits ? 0 : std::min(length, kBits - position));
  const T sign = kSigned && length ? -(a >> std::min(position + length - 1, kBits - 1) & 1) : 0;
  return (a >> (position & (kBits - 1)) & inside) | (sign & ~inside);
}

void decode_extract(Decoder& d) {
  const Type type = take_integer(d);
  const Ref a = d.source(1, type), position = d.source(2, kU32), length = d.source(3, kU32);
  const Ref field = with_bits(type, [&]<class T>(T) {
    return type.is_signed()
               ? d.apply([](T a, u32 p, u32 n) { return extract_field<T, true>(a, p & 255, n & 255); }, a,
                         position, length)
               : d.apply([](T a, u32 p, u32 n) { return extract_field<T, false>(a, p & 255, n & 255); }, a,
                         position, length);
  });
  d.assign(field, type);
}

void decode_insert(Decoder& d) {
  const Type type = take_integer(d);
  const Ref result = with_bits(type, [&]<class T>(T) {
    auto insert = [](T field, T into, u32 position, u32 length) -> T {
      const T shift = position & (8 * sizeof(T) - 1), mask = low_bits<T>(length & 255) << shift;
      return (position & 255) >= 8 * sizeof(T) ? into : (into & ~mask) | (field << shift & mask);
    };
    return d.apply(insert, d.source(1, type), d.source(2, type), d.source(3, kU32), d.source(4, kU32));
  });
  d.assign(result, type);
}

// bmsk and szext.
void decode_mask(Decoder& d) {
  const Ref wrap = d.constant(d.require_one_of({"clamp", "wrap"}) ? 31 : ~0u);
  const Type type = take_integer(d);
  const Ref a = d.source(1, type), b = d.source(2, kU32);
  if (d.opcode() == "bmsk") {
    d.assign(d.apply([](u32 at, u32 n,
                        u32 wrap) { return (at & wrap) > 31 ? 0 : low_bits(n & wrap) << (at & 31); },
                     a, b, wrap),
             type);
  } else if (type.is_signed()) {
    d.assign(
        d.apply([](u32 a, u32 n, u32 wrap) { return extract_field<u32, true>(a, 0, n & wrap); }, a, b, wrap),
        type);
  } else {
    d.assign(d.apply([](u32 a, u32 n, u32 wrap) { return a & low_bits(n & wrap); }, a, b, wrap), type);
  }
}

void decode_permute(Decoder& d) {
  const Type type = take_integer(d);
  auto permute = [](u32 a, u32 b, u32 selectors) {
    u32 result = 0;
    for (int k = 0; k < 4; ++k) {
      const u32 selector = selectors >> 4 * k, byte = (selector & 4 ? b : a) >> 8 * (selector & 3) & 255;
      result |= (selector & 8 ? -(byte >> 7) & 255 : byte) << 8 * k;
    }
    return result;
  };
  d.assign(d.apply(permute, d.source(1, type), d.source(2, type), d.source(3, type)), type);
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
  return {{"add", decode_add_or_subtract}, {"addc", decode_add_or_subtract},
          {"sub", decode_add_or_subtract}, {"subc", decode_add_or_subtract},
          {"mul", decode_multiply},        {"mad", decode_multiply},
          {"madc", decode_multiply},       {"mul24", decode_multiply24},
          {"mad24", decode_multiply24},    {"div", decode_integer_binary},
          {"rem", decode_integer_binary},  {"min", decode_integer_binary},
          {"max", decode_integer_binary},  {"sad", decode_integer_binary},
          {"neg", decode_negate},          {"abs", decode_absolute},
          {"and", decode_logic},           {"or", decode_logic},
          {"xor", decode_logic},           {"not", decode_logic},
          {"cnot", decode_logical_not},    {"lop3", decode_truth_table},
          {"shl", decode_shift},           {"shr", decode_shift},
          {"shf", decode_funnel_shift},    {"popc", decode_count},
          {"clz", decode_count},           {"bfind", decode_find_bit},
          {"fns", decode_find_nth_set},    {"brev", decode_reverse},
          {"bfe", decode_extract},         {"bfi", decode_insert},
          {"bmsk", decode_mask},           {"szext", decode_mask},
          {"prmt", decode_permute},        {"dp4a", decode_dot_product}};
}

}  // namespace ptxrun
