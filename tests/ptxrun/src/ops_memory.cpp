// Loads, stores, atomics and address conversion.
#include <numeric>

#include "access.h"
#include "floats.h"

namespace ptxrun {
namespace {

template <class T>
using InRegister = std::conditional_t<sizeof(T) < 4, u32, T>;

template <class T>
T read(const char* from) {
  T value;
  std::memcpy(&value, from, sizeof value);
  return value;
}

template <class T>
void write(char* to, T value) {
  std::memcpy(to, &value, sizeof value);
}

template <class Visit>
void for_active_lanes(Mask lanes, Visit visit) {
  if (lanes != kAllLanes) return for_each_lane(lanes, visit);
  for (int l = 0; l < kLanes; ++l) visit(l);
}

template <class T>
void load(Warp& warp, const Instr& in, Mask lanes) {
  const Targets targets(warp, in, lanes, in.outputs * sizeof(T), Access::Read);
  for (size_t k = 0, elements = in.outputs; k < elements; ++k) {
    auto* row = warp.row<InRegister<T>>(in.op[k]);
    for_active_lanes(lanes, [&](int l) { row[l] = read<T>(targets.lane[l] + k * sizeof(T)); });
  }
}

// A kernel parameter at a place known when decoding; the immediate points to it.
template <class T>
void load_parameter(Warp& warp, const Instr& in, Mask lanes) {
  const char* from = reinterpret_cast<const char*>(in.immediate);
  for (int k = 0; k < in.outputs; ++k) {
    warp.fill_row<InRegister<T>>(in.op[k], read<T>(from + k * sizeof(T)), lanes);
  }
}

// The target is the number of elements.
template <class T>
void store(Warp& warp, const Instr& in, Mask lanes) {
  const Targets targets(warp, in, lanes, in.target * sizeof(T), Access::Write);
  for (size_t k = 0, elements = in.target; k < elements; ++k) {
    const InRegister<T>* row = warp.row<InRegister<T>>(in.op[k + 1]);
    for_active_lanes(lanes, [&](int l) { write(targets.lane[l] + k * sizeof(T), T(row[l])); });
  }
}

template <class T, class Update>
void atomic(Warp& warp, const Instr& in, Mask lanes) {
  const Targets targets(warp, in, lanes, sizeof(T), Access::Atomic);
  auto* results = warp.row<InRegister<T>>(in.op[0]);
  const InRegister<T>*b = warp.row<InRegister<T>>(in.op[2]), *c = warp.row<InRegister<T>>(in.op[3]);
  u8 order[kLanes];
  int count = 0;
  for_each_lane(lanes, [&](int l) { order[count++] = l; });
  if (Random* random = warp.launch->random) random->shuffle(order, count);
  const std::vector<char>& shared = warp.block->shared;
  for (int i = 0; i < count; ++i) {
    const int l = order[i];
    const T old = read<T>(targets.lane[l]);
    T updated = Update{}(old, T(b[l]), T(c[l]));
    if constexpr (std::is_same_v<T, float>) {  // outside shared memory, subnormals are flushed
      if (u64(targets.lane[l]) - u64(shared.data()) >= shared.size()) {
        updated = flushed(Update{}(flushed(old), flushed(b[l]), 0));
      }
    }
    write(targets.lane[l], updated);
    results[l] = old;
    // NOLINTNEXTLINE(bugprone-suspicious-memory-comparison): it is the bits that count
    warp.launch->progress += std::memcmp(&old, &updated, sizeof old) != 0;
  }
}

// cp.async completes at once. The inputs are both addresses and the bytes to read; the target is the bytes to
// write.
void copy_to_shared(Warp& warp, const Instr& in, Mask lanes) {
  const Targets targets(warp, in, lanes, in.target, Access::Write);
  const u64* sources = warp.row<u64>(in.op[1]);
  const u32* sizes = warp.row<u32>(in.op[2]);
  for_each_lane(lanes, [&](int l) {
    if (sources[l] % in.target || sizes[l] > in.target) {
      warp.fault(in, l, "misaligned address or invalid size in an asynchronous copy");
    }
    for (u32 i = 0; i < in.target; ++i) {
      targets.lane[l][i] = i < sizes[l] ? *read_generic(warp, in, l, sources[l] + i, 1) : 0;
    }
  });
  count_global_reads(*warp.launch, sources, lanes, in.target);
}

Space take_space(Decoder& d) {
  static constexpr Space spaces[] = {Space::Generic, Space::Global, Space::Shared,
                                     Space::Shared,  Space::Local,  Space::Const,
                                     Space::Param,   Space::Param,  Space::Param};
  return spaces[1 + d.take_one_of({"global", "shared", "shared::cta", "local", "const", "param",
                                   "param::entry", "param::func"})];
}

// Memory is sequentially consistent here, so ordering only tells that the access may be a poll.
bool take_ordering(Decoder& d) {
  d.take_one_of({"cta", "gpu", "sys"});
  d.take_one_of({"weak", "nc", "mmio"});
  d.take_one_of({"ca", "cs", "lu", "wb", "wt"});
  d.drop_with_prefix("L1::");
  d.drop_with_prefix("L2::");
  return d.take_one_of({"volatile", "relaxed", "acquire", "release", "acq_rel", "sc", "cg", "cv"}) >= 0;
}

u64 window_of(Space space) {
  return space == Space::Shared  ? memory().shared_window()
         : space == Space::Local ? memory().local_window()
                                 : 0;
}

struct Address {
  Address(Decoder& d, const Operand& operand, Space space) : offset(operand.value), space(space) {
    Decoder::require(operand.kind == Operand::Address && operand.items.empty(), "expected an address");
    base = d.constant(0, 64);
    if (operand.name.empty()) return;
    const auto symbol = d.look_up(operand.name);
    if (!symbol) throw Unsupported{"undefined variable " + demangle(operand.name)};
    if (symbol->space == Space::Register) {
      base = {kFrameBank, u32(symbol->value)};
      narrow = d.register_bits(*symbol) == 32;
      Decoder::require(narrow || d.register_bits(*symbol) == 64, "expected an address");
      return;
    }
    is_kernel_parameter = symbol->space == Space::Param && !symbol->in_frame && operand.value < symbol->size;
    if (symbol->in_frame) base = kFrameAddress;
    offset += symbol->value + (space == Space::Generic ? window_of(symbol->space) : 0);
  }

  Instr& emit(Decoder& d, Handler run, const std::vector<Ref>& outputs, std::vector<Ref> values) const {
    values.insert(values.begin(), base);
    Instr& in = d.emit(run, outputs, values);
    in.immediate = offset, in.space = space, in.narrow_address = narrow;
    return in;
  }

  Ref base;
  u64 offset;
  Space space;
  bool narrow = false, is_kernel_parameter = false;
};

std::vector<Operand> take_elements(Decoder& d, const Operand& operand) {
  const size_t count = 1 << (1 + d.take_one_of({"v2", "v4"}));
  std::vector<Operand> elements = operand.kind == Operand::List ? operand.items : std::vector{operand};
  Decoder::require(elements.size() == count, "vector registers are not implemented");
  return elements;
}

template <class Make>
Handler with_width(Type type, Make make) {
  Decoder::require(type != kPred);
  return type.bits == 8 ? make(u8{}) : type.bits == 16 ? make(u16{}) : with_bits(type, make);
}

void decode_load(Decoder& d) {
  if (take_ordering(d)) d.add_traits(kPolls);
  const Type type = d.take_type();
  const Address address(d, d.operand(1), take_space(d));
  std::vector<Ref> outputs;
  for (const Operand& element : take_elements(d, d.operand(0))) outputs.push_back(d.output(element, type));
  if (address.is_kernel_parameter && address.offset % (outputs.size() * type.bits / 8) == 0) {
    d.emit(with_width(type, []<class T>(T) -> Handler { return load_parameter<T>; }), outputs, {}).immediate =
        s64(memory().parameters().translate(address.offset));
  } else {
    address.emit(d, with_width(type, []<class T>(T) -> Handler { return load<T>; }), outputs, {});
  }
}

void decode_store(Decoder& d) {
  take_ordering(d);
  const Type type = d.take_type();
  const Address address(d, d.operand(0), take_space(d));
  std::vector<Ref> values;
  for (const Operand& element : take_elements(d, d.operand(1))) values.push_back(d.source(element, type));
  address.emit(d, with_width(type, []<class T>(T) -> Handler { return store<T>; }), {}, values).target =
      values.size();
}

enum AtomicOperation {
  kAdd,
  kMin,
  kMax,
  kAnd,
  kOr,
  kXor,
  kExchange,
  kIncrement,
  kDecrement,
  kCompareAndSwap
};

template <class T, class Update>
Handler atomic_handler(Update) {
  return atomic<T, Update>;
}

Handler choose_atomic(int operation, Type type) {
  if (operation == kCompareAndSwap) {
    return with_width(type, []<class T>(T) {
      return atomic_handler<T>([](T old, T b, T c) { return old == b ? c : old; });
    });
  }
  Decoder::require(type.bits >= 32 && (!type.is_float() || operation == kAdd));
  if (type.is_float()) {
    return with_float(
        type, []<class T>(T) { return atomic_handler<T>([](T old, T b, T) { return canonical(old + b); }); });
  }
  if (operation == kMin || operation == kMax) {
    return with_integer(type, [&]<class T>(T) {
      return operation == kMin ? atomic_handler<T>([](T old, T b, T) { return std::min(old, b); })
                               : atomic_handler<T>([](T old, T b, T) { return std::max(old, b); });
    });
  }
  if (operation == kIncrement) {
    return atomic_handler<u32>([](u32 old, u32 b, u32) { return old >= b ? 0 : old + 1; });
  }
  if (operation == kDecrement) {
    return atomic_handler<u32>([](u32 old, u32 b, u32) { return old == 0 || old > b ? b : old - 1; });
  }
  return with_bits(type, [&]<class T>(T) {
    switch (operation) {
      case kAdd: return atomic_handler<T>([](T old, T b, T) { return old + b; });
      case kAnd: return atomic_handler<T>([](T old, T b, T) { return old & b; });
      case kOr: return atomic_handler<T>([](T old, T b, T) { return old | b; });
      case kXor: return atomic_handler<T>([](T old, T b, T) { return old ^ b; });
      default: return atomic_handler<T>([](T, T b, T) { return b; });
    }
  });
}

// atom and red.
void decode_atomic(Decoder& d) {
  take_ordering(d);
  const int operation =
      d.require_one_of({"add", "min", "max", "and", "or", "xor", "exch", "inc", "dec", "cas"});
  const Type type = d.take_type();
  const size_t first = d.opcode() == "atom";
  const Address address(d, d.operand(first), take_space(d));
  const Ref b = d.source(first + 1, type), c = operation == kCompareAndSwap ? d.source(first + 2, type) : b;
  d.add_traits((first ? kPolls : 0) | (type.is_float() ? kFloatAtomic : 0) |
               (type == kF64 ? kDoublePrecision : 0));
  address.emit(d, choose_atomic(operation, type),
               {first ? d.output(d.operand(0), type) : d.temporary(type.bits)}, {b, c});
}

void decode_async_copy(Decoder& d) {
  Decoder::require(d.take("async"));
  if (d.take_one_of({"commit_group", "wait_group", "wait_all"}) >= 0) return;
  Decoder::require(d.take("global") && !d.has("L2::cache_hint"));
  take_ordering(d);
  const Address to(d, d.operand(0), take_space(d)), from(d, d.operand(1), Space::Global);
  Decoder::require(to.space == Space::Shared && !from.narrow);
  const Ref source = add_values(d, kU64, from.base, d.constant(from.offset, 64));
  to.emit(d, copy_to_shared, {}, {source, d.source(d.operand_count() - 1, kU32)}).target = d.operand(2).value;
}

void decode_convert_address(Decoder& d) {
  const bool to_space = d.take("to");
  const u64 window = window_of(take_space(d));
  Decoder::require(d.take_type() == kU64, "32-bit generic addresses are not implemented");
  const Ref address = d.source(1, kU64);
  d.assign(window ? add_values(d, kU64, address, d.constant(to_space ? -window : window, 64)) : address,
           kU64);
}

void test_space(Warp& warp, const Instr& in, Mask lanes) {
  Mask result = 0;
  for_each_lane(lanes, [&](int l) {
    const u64 address = warp.row<u64>(in.op[1])[l];
    Space space = space_of(warp, address);
    if (space == Space::Const && warp.launch->memory.find(address)->kind == RegionKind::Parameters) {
      space = Space::Param;
    }
    result |= space == in.space ? kLaneBit[l] : 0;
  });
  warp.set_predicate(in.op[0], result, lanes);
}

void decode_test_space(Decoder& d) {
  const Ref result = d.compute(test_space, 1, {d.source(1, kU64)});
  d.last().space = take_space(d);
  d.assign(result, kPred);
}

void decode_fence(Decoder& d) {
  d.take("gl");
  take_ordering(d);
  d.add_traits(kPolls);
}

void decode_prefetch(Decoder& d) {
  take_space(d);
  d.take_one_of({"L1", "L2"});
  d.drop_with_prefix("L2::");
}

}  // namespace

OpcodeTable memory_opcodes() {
  return {{"ld", decode_load},
          {"ldu", decode_load},
          {"st", decode_store},
          {"atom", decode_atomic},
          {"red", decode_atomic},
          {"cp", decode_async_copy},
          {"cvta", decode_convert_address},
          {"isspacep", decode_test_space},
          {"fence", decode_fence},
          {"membar", decode_fence},
          {"prefetch", decode_prefetch},
          {"prefetchu", decode_prefetch}};
}

}  // namespace ptxrun
