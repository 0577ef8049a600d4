// Moves, packing, comparison, selection and predicate logic.
#include <functional>

#include "floats.h"

namespace ptxrun {
namespace {

template <class Combine>
void predicate_logic(Warp& warp, const Instr& in, Mask lanes) {
  warp.set_predicate(in.op[0], Combine{}(warp.predicate(in.op[1]), warp.predicate(in.op[2])), lanes);
}

template <class T>
void select(Warp& warp, const Instr& in, Mask lanes) {
  const T *a = warp.row<T>(in.op[1]), *b = warp.row<T>(in.op[2]);
  const Mask condition = warp.predicate(in.op[3]);
  alignas(64) T results[kLanes];
  for (int l = 0; l < kLanes; ++l) {
    const T chosen = -T((condition & kLaneBit[l]) != 0);
    results[l] = (a[l] & chosen) | (b[l] & ~chosen);
  }
  warp.set_row(in.op[0], results, lanes);
}

Ref select_value(Decoder& d, Type type, Ref a, Ref b, Ref condition) {
  return d.compute(type.is_wide() ? select<u64> : select<u32>, type.bits, {a, b, condition});
}

Type part_type(const Operand& list, Type whole) {
  Decoder::require(list.items.size() == 2 || list.items.size() == 4);
  return {'b', whole.bits / int(list.items.size())};
}

Ref pack(Decoder& d, const Operand& list, Type type) {
  const Type part = part_type(list, type);
  if (part.bits == 32) {
    return d.apply([](u32 low, u32 high) { return u64(high) << 32 | low; }, d.source(list.items[0], part),
                   d.source(list.items[1], part));
  }
  Ref value = d.constant(0, type.bits);
  // NOLINTNEXTLINE(modernize-loop-convert): clang 14 cannot parse std::views
  for (auto item = list.items.rbegin(); item != list.items.rend(); ++item) {
    const Ref low = d.extend(d.source(*item, part), part), width = d.constant(part.bits);
    value = with_bits(type, [&]<class T>(T) {
      return d.apply([](T high, u32 low, u32 n) -> T { return high << n | low; }, value, low, width);
    });
  }
  return value;
}

void unpack(Decoder& d, const Operand& list, Ref value, Type type) {
  const Type part = part_type(list, type);
  for (size_t i = 0; i < list.items.size(); ++i) {
    if (list.items[i].name == "_") continue;
    const Ref shift = d.constant(i * part.bits, type.bits);
    d.assign(list.items[i],
             with_bits(type, [&]<class T>(
                                 T) { return d.apply([](T a, T n) { return u32(a >> n); }, value, shift); }),
             part);
  }
}

void decode_move(Decoder& d) {
  const Type type = d.take("f16x2") || d.take("bf16x2") ? kU32 : d.take_type();
  const Ref value = d.operand(1).kind == Operand::List ? pack(d, d.operand(1), type) : d.source(1, type);
  if (d.operand(0).kind == Operand::List) {
    unpack(d, d.operand(0), value, type);
  } else {
    d.assign(value, type);
  }
}

Ref compare(Decoder& d, Type type) {
  const Ref a = d.source(1, type), b = d.source(2, type);
  return type.is_float() ? compare_floats(d, type, a, b) : compare_integers(d, type, a, b);
}

// setp p|q, a, b, c: p is the comparison and q its complement, each perhaps combined with c.
void decode_set_predicate(Decoder& d) {
  const int logic = d.take_one_of({"and", "or", "xor"});
  const Ref comparison = compare(d, d.take_type()), other = logic < 0 ? Ref{} : d.source(3, kPred);
  auto combine = [&](Ref value) { return logic < 0 ? value : combine_predicates(d, logic, value, other); };
  const Ref first = combine(comparison);
  Operand second;
  second.name = d.operand(0).second;
  if (!second.name.empty()) d.assign(second, combine(invert_predicate(d, comparison)), kPred);
  d.assign(first, kPred);
}

void decode_set(Decoder& d) {
  const int logic = d.take_one_of({"and", "or", "xor"});
  const Type type = d.take_type();
  Decoder::require(type.bits == 32);
  Ref condition = compare(d, d.take_type());
  if (logic >= 0) condition = combine_predicates(d, logic, condition, d.source(3, kPred));
  d.assign(select_value(d, type, d.constant(type.is_float() ? std::bit_cast<u32>(1.f) : ~0u), d.constant(0),
                        condition),
           type);
}

void decode_select(Decoder& d) {
  const Type type = d.take_type();
  d.assign(select_value(d, type, d.source(1, type), d.source(2, type), d.source(3, kPred)), type);
}

void decode_select_by_sign(Decoder& d) {
  const FloatModifiers modifiers(d);
  const Type type = d.take_type(), tested = d.take_type();
  const Ref c = modifiers.flush(d.source(3, tested), tested);
  const Ref condition = tested.is_float() ? d.apply([](float c) { return c >= 0; }, c)
                                          : d.apply([](s32 c) { return c >= 0; }, c);
  d.assign(select_value(d, type, d.source(1, type), d.source(2, type), condition), type);
}

}  // namespace

Ref copy_value(Decoder& d, Ref value, int bits) {
  if (bits == 1) return combine_predicates(d, 1, value, Ref{});
  return with_bits(Type{'b', bits}, [&]<class T>(T) { return d.apply([](T a) { return a; }, value); });
}

Ref invert_predicate(Decoder& d, Ref predicate) {
  return combine_predicates(d, 2, predicate, d.constant(kAllLanes));
}

Ref combine_predicates(Decoder& d, int and_or_xor, Ref a, Ref b) {
  static constexpr Handler handlers[] = {predicate_logic<std::bit_and<>>, predicate_logic<std::bit_or<>>,
                                         predicate_logic<std::bit_xor<>>};
  return d.compute(handlers[and_or_xor], 1, {a, b});
}

OpcodeTable move_opcodes() {
  return {{"mov", decode_move},    {"setp", decode_set_predicate},  {"set", decode_set},
          {"selp", decode_select}, {"slct", decode_select_by_sign}, {"cvt", decode_convert}};
}

}  // namespace ptxrun
