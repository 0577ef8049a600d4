// Logic, shifts and bit fields.
#include "decoder.h"

namespace ptxrun {
namespace {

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
    const int stride = offset > 0 ? 1 : -1;
    for (u32 bit = base; bit < 32; bit += stride) {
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

}  // namespace

OpcodeTable bit_opcodes() {
  return {{"and", decode_logic},        {"or", decode_logic},         {"xor", decode_logic},
          {"not", decode_logic},        {"cnot", decode_logical_not}, {"lop3", decode_truth_table},
          {"shl", decode_shift},        {"shr", decode_shift},        {"shf", decode_funnel_shift},
          {"popc", decode_count},       {"clz", decode_count},        {"bfind", decode_find_bit},
          {"fns", decode_find_nth_set}, {"brev", decode_reverse},     {"bfe", decode_extract},
          {"bfi", decode_insert},       {"bmsk", decode_mask},        {"szext", decode_mask},
          {"prmt", decode_permute}};
}

}  // namespace ptxrun
