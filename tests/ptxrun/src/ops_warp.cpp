// Instructions through which the lanes of a warp exchange values. When a handler runs, every
// member has left its operands in the warp's Exchange.
#include "decoder.h"

namespace ptxrun {
namespace {

constexpr u32 kPoisonWord = kPoison * 0x01010101u;

void emit_warp_sync(Decoder& d, Handler run, Ref result, Ref predicate, int value_bits,
                    const std::vector<Ref>& inputs) {
  Decoder::require(d.take("sync"), "only the .sync form is implemented");
  Instr& in = d.emit(run, {result, predicate}, inputs);
  in.flow = Flow::WarpSync;
  in.immediate = value_bits;
}

// Calls visit(members, lanes) for each set of lanes that named the same members.
template <class Visit>
void for_each_group(const Exchange& exchange, Mask lanes, Visit visit) {
  while (lanes) {
    const Mask members = exchange.members[first_lane(lanes)];
    Mask same = 0;
    for (int l = 0; l < kLanes; ++l) same |= kLaneBit[l] & -Mask(exchange.members[l] == members);
    visit(members & exchange.present, same & lanes);
    lanes &= ~same;
  }
}

enum ShuffleMode { kUp, kDown, kButterfly, kIndex };

// Reading from a lane that takes no part is undefined, and gives poison.
template <ShuffleMode kMode>
void shuffle(Warp& warp, const Instr& in, Mask lanes) {
  const Exchange& exchange = warp.exchange;
  const u32 *operand = warp.row<u32>(in.op[kSyncLane]), *clamp = warp.row<u32>(in.op[kSyncClamp]);
  alignas(64) u32 sources[kLanes], results[kLanes];
  Mask in_range = 0;
  for (int l = 0; l < kLanes; ++l) {
    const int b = operand[l] & 31, segment = clamp[l] >> 8 & 31,
              bound = (l & segment) | (clamp[l] & 31 & ~segment);
    const int source = kMode == kUp          ? l - b
                       : kMode == kDown      ? l + b
                       : kMode == kButterfly ? l ^ b
                                             : (l & segment) | (b & ~segment);
    const bool valid = kMode == kUp ? source >= bound : source <= bound;
    sources[l] = valid ? source : l;
    in_range |= kLaneBit[l] & -Mask(valid);
  }
  for (int l = 0; l < kLanes; ++l) results[l] = exchange.value[sources[l]];
  for (int l = 0; l < kLanes; ++l) {
    results[l] = (exchange.members[l] & exchange.present) >> sources[l] & 1 ? results[l] : kPoisonWord;
  }
  warp.set_row(in.op[kSyncResult], results, lanes);
  warp.set_predicate(in.op[kSyncPredicate], in_range, lanes);
}

void decode_shuffle(Decoder& d) {
  static constexpr Handler handlers[] = {shuffle<kUp>, shuffle<kDown>, shuffle<kButterfly>, shuffle<kIndex>};
  const Handler run = handlers[d.require_one_of({"up", "down", "bfly", "idx"})];
  const Type type = d.take_type();
  emit_warp_sync(d, run, d.output(d.operand(0), type), d.second_output(), 32,
                 {d.source(1, type), d.source(4, kU32), d.source(2, kU32), d.source(3, kU32)});
}

enum VoteMode { kAll, kAny, kUniform, kBallot };

template <VoteMode kMode>
void vote(Warp& warp, const Instr& in, Mask lanes) {
  for_each_group(warp.exchange, lanes, [&](Mask members, Mask group) {
    const Mask votes = warp.exchange.votes & members;
    if (kMode == kBallot) return warp.fill_row(in.op[kSyncResult], votes, group);
    const bool result = kMode == kAny ? votes != 0 : votes == members || (kMode == kUniform && !votes);
    warp.set_predicate(in.op[kSyncResult], -Mask(result), group);
  });
}

void decode_vote(Decoder& d) {
  static constexpr Handler handlers[] = {vote<kAll>, vote<kAny>, vote<kUniform>, vote<kBallot>};
  const Handler run = handlers[d.require_one_of({"all", "any", "uni", "ballot"})];
  emit_warp_sync(d, run, d.output(d.operand(0), d.take_type()), d.second_output(), 1,
                 {d.source(1, kPred), d.source(2, kU32)});
}

template <class T, bool kAllMustMatch>
void match(Warp& warp, const Instr& in, Mask lanes) {
  const Exchange& exchange = warp.exchange;
  const T* values;
  if constexpr (sizeof(T) == 8) {
    values = exchange.wide_value;
  } else {
    values = exchange.value;
  }
  Mask matched = 0;
  for_each_lane(lanes, [&](int l) {
    const Mask members = exchange.members[l] & exchange.present;
    Mask equal = 0;
    for (int m = 0; m < kLanes; ++m) equal |= kLaneBit[m] & -Mask(values[m] == values[l]);
    equal &= members;
    matched |= equal == members ? kLaneBit[l] : 0;
    warp.row<Mask>(in.op[kSyncResult])[l] = kAllMustMatch && equal != members ? 0 : equal;
  });
  warp.set_predicate(in.op[kSyncPredicate], matched, lanes);
}

void decode_match(Decoder& d) {
  const bool all = d.require_one_of({"any", "all"});
  const Type type = d.take_type();
  const Handler run =
      with_bits(type, [&]<class T>(T) -> Handler { return all ? match<T, true> : match<T, false>; });
  emit_warp_sync(d, run, d.output(d.operand(0), kU32), d.second_output(), type.bits,
                 {d.source(1, type), d.source(2, kU32)});
}

template <class Combine>
void reduce(Warp& warp, const Instr& in, Mask lanes) {
  for_each_group(warp.exchange, lanes, [&](Mask members, Mask group) {
    u32 total = warp.exchange.value[first_lane(members)];
    for_each_lane(members & (members - 1), [&](int l) { total = Combine{}(total, warp.exchange.value[l]); });
    warp.fill_row(in.op[kSyncResult], total, group);
  });
}

template <class Combine>
Handler reduction(Combine) {
  return reduce<Combine>;
}

void decode_reduce(Decoder& d) {
  static const Handler handlers[] = {reduction([](u32 a, u32 b) { return a + b; }),
                                     reduction([](u32 a, u32 b) { return a & b; }),
                                     reduction([](u32 a, u32 b) { return a | b; }),
                                     reduction([](u32 a, u32 b) { return a ^ b; }),
                                     reduction([](u32 a, u32 b) { return std::min(a, b); }),
                                     reduction([](u32 a, u32 b) { return std::max(a, b); }),
                                     reduction([](s32 a, s32 b) { return std::min(a, b); }),
                                     reduction([](s32 a, s32 b) { return std::max(a, b); })};
  const int operation = d.require_one_of({"add", "and", "or", "xor", "min", "max"});
  const Type type = d.take_type();
  Decoder::require(!type.is_float());
  emit_warp_sync(d, handlers[operation + (operation >= 4 && type.is_signed() ? 2 : 0)],
                 d.output(d.operand(0), type), d.second_output(), 32, {d.source(1, type), d.source(2, kU32)});
}

void active_mask(Warp& warp, const Instr& in, Mask lanes) { warp.fill_row(in.op[0], lanes, lanes); }

void decode_active_mask(Decoder& d) { d.assign(d.compute(active_mask, 32, {}), d.take_type()); }

}  // namespace

void decode_warp_barrier(Decoder& d) {
  emit_warp_sync(d, do_nothing, d.temporary(32), d.temporary(1), 0, {Ref{}, d.source(0, kU32)});
}

OpcodeTable warp_opcodes() {
  return {{"shfl", decode_shuffle},
          {"vote", decode_vote},
          {"match", decode_match},
          {"redux", decode_reduce},
          {"activemask", decode_active_mask}};
}

}  // namespace ptxrun
