// Branches, calls, block barriers and the functions that the driver would supply.
#include <cstdio>

#include "access.h"
#include "decoder.h"
#include "module.h"

namespace ptxrun {
namespace {

Instr& emit_flow(Decoder& d, Flow flow, const std::vector<Ref>& inputs = {}) {
  d.take("uni");
  Instr& in = d.emit(do_nothing, {}, inputs);
  in.flow = flow;
  return in;
}

void decode_branch(Decoder& d) {
  const u32 target = d.label(d.operand(0).name);
  emit_flow(d, Flow::Branch).target = target;
}

void decode_indexed_branch(Decoder& d) {
  Decoder::require(d.take("idx"));
  std::vector<u32> table;
  for (const std::string_view name : d.branch_table(d.operand(1).name)) table.push_back(d.label(name));
  emit_flow(d, Flow::IndexedBranch, {d.source(0, kU32)}).target = d.function.branch_tables.size();
  d.function.branch_tables.push_back(std::move(table));
}

Slot parameter_slot(Decoder& d, const Operand& operand) {
  const auto symbol = operand.kind == Operand::Name ? d.look_up(operand.name) : std::nullopt;
  Decoder::require(symbol && symbol->in_frame, "only .param arguments are implemented");
  return {u32(symbol->value), symbol->size};
}

// call (result), function, (arguments), prototype
void decode_call(Decoder& d) {
  CallSite site;
  size_t next = 0;
  if (d.operand(0).kind == Operand::List) {
    for (const Operand& result : d.operand(next++).items) site.result = parameter_slot(d, result);
  }
  const Operand& callee = d.operand(next++);
  if (next < d.operand_count()) {
    for (const Operand& argument : d.operand(next).items) {
      site.arguments.push_back(parameter_slot(d, argument));
    }
  }

  if (const auto symbol = d.look_up(callee.name); symbol && symbol->space == Space::Register) {
    d.function.calls_indirectly = true;
    emit_flow(d, Flow::Call, {d.source(callee, kU64)});
  } else if ((site.callee = d.function.unit->function(callee.name))) {
    emit_flow(d, Flow::Call);
  } else if (const Handler builtin = builtin_function(callee.name)) {
    emit_flow(d, Flow::Next).run = builtin;
  } else {
    throw Unsupported{"the device function " + demangle(callee.name) + " is neither in the PTX nor built in"};
  }
  d.last().target = d.function.calls.size();
  d.function.calls.push_back(std::move(site));
}

// Barrier handlers run when the barrier opens.
void count_votes(Warp& warp, const Instr& in, Mask lanes) {
  warp.fill_row(in.op[kBarrierResult], warp.barrier.total_votes, lanes);
}
void all_voted(Warp& warp, const Instr& in, Mask lanes) {
  warp.set_predicate(in.op[kBarrierResult], -Mask(warp.barrier.total_votes == warp.barrier.total_threads),
                     lanes);
}
void any_voted(Warp& warp, const Instr& in, Mask lanes) {
  warp.set_predicate(in.op[kBarrierResult], -Mask(warp.barrier.total_votes != 0), lanes);
}

// bar and barrier.
void decode_barrier(Decoder& d) {
  if (d.take("warp")) return decode_warp_barrier(d);
  enum { kSync, kArrive, kReduce };
  d.take("cta");
  const int kind = d.require_one_of({"sync", "arrive", "red"});
  const bool aligned = d.take("aligned") || d.opcode() == "bar";
  Handler run = do_nothing;
  Ref result = d.temporary(32), vote;
  size_t first = 0, end = d.operand_count();
  if (kind == kReduce) {
    static constexpr Handler reductions[] = {count_votes, all_voted, any_voted};
    run = reductions[d.require_one_of({"popc", "and", "or"})];
    result = d.output(d.operand(first++), d.take_type());
    vote = d.source(--end, kPred);
  }
  Instr& in = d.emit(run, {result},
                     {d.source(first, kU32), first + 1 < end ? d.source(first + 1, kU32) : Ref{}, vote});
  in.flow = Flow::Barrier;
  in.immediate = (aligned ? kBarrierAligned : 0) | (kind == kArrive ? kBarrierArriveOnly : 0);
}

void trap(Warp& warp, const Instr& in, Mask lanes) {
  warp.fault(in, first_lane(lanes), "the kernel executed a trap");
}

void decode_sleep(Decoder& d) {
  d.take_type();
  d.add_traits(kPolls);
}

// One thread's call of a built-in function.
struct BuiltinCall {
  template <class T>
  T argument(size_t index) const {
    if (index >= site.arguments.size() || site.arguments[index].size < sizeof(T)) {
      warp.fault(in, lane, "wrong arguments for a built-in function");
    }
    T value;
    std::memcpy(&value, warp.frame_slot(lane, site.arguments[index]), sizeof value);
    return value;
  }
  // Reads the next value of a variable argument list.
  template <class T>
  T next(u64& address) const {
    T value;
    address = round_up(address, sizeof value) + sizeof value;
    std::memcpy(&value, read_generic(warp, in, lane, address - sizeof value, sizeof value), sizeof value);
    return value;
  }
  std::string text(u64 address, size_t limit = ~size_t(0)) const {
    if (!address) return "(null)";
    std::string result;
    for (char c; result.size() < limit && (c = next<char>(address));) result += c;
    return result;
  }

  Warp& warp;
  const Instr& in;
  int lane;
  const CallSite& site = warp.frame->function->calls[in.target];
};

void print(const BuiltinCall& call) {
  const std::string pattern = call.text(call.argument<u64>(0));
  u64 values = call.argument<u64>(1);
  std::string output;
  s32 converted = 0;
  for (size_t at = 0; at < pattern.size(); ++at) {
    const size_t end =
        pattern[at] == '%' ? pattern.find_first_not_of("-+ #.*0123456789hlzjt", at + 1) : pattern.npos;
    if (end == pattern.npos) {
      output += pattern[at];
      continue;
    }
    std::string conversion;
    for (; at < end; ++at) {
      conversion += pattern[at] == '*' ? std::to_string(call.next<s32>(values)) : std::string(1, pattern[at]);
    }
    const char kind = pattern[end];
    const bool wide = kind == 'p' || conversion.find_first_of("lzjt") != conversion.npos;
    const size_t dot = conversion.find('.'),
                 precision = dot == conversion.npos ? dot : std::strtoull(&conversion[dot + 1], nullptr, 10);
    const char* host = (conversion += kind).c_str();
    converted += kind != '%';
    if (kind == '%') {
      output += '%';
    } else if (std::strchr("aAeEfFgG", kind)) {
      output += format(host, call.next<double>(values));
    } else if (kind == 's' && !wide) {
      output += format(host, call.text(call.next<u64>(values), precision).c_str());
    } else if (std::strchr("cdiouxXp", kind)) {
      output += wide ? format(host, call.next<u64>(values)) : format(host, call.next<u32>(values));
    } else {
      call.warp.fault(call.in, call.lane, "unsupported printf conversion " + conversion);
    }
  }
  std::fwrite(output.data(), 1, output.size(), stdout);
  std::memcpy(call.warp.frame_slot(call.lane, call.site.result), &converted,
              std::min<size_t>(call.site.result.size, sizeof converted));
}

void fail_assertion(const BuiltinCall& call) {
  auto text = [&](size_t index) { return call.text(call.argument<u64>(index)); };
  call.warp.fault(call.in, call.lane,
                  format("assertion failed: %s\n  at %s:%u in %s", text(0).c_str(), text(1).c_str(),
                         call.argument<u32>(2), text(3).c_str()));
}

template <void (*Body)(const BuiltinCall&)>
void call_builtin(Warp& warp, const Instr& in, Mask lanes) {
  for_each_lane(lanes, [&](int l) { Body({warp, in, l}); });
}

}  // namespace

Handler builtin_function(std::string_view name) {
  return name == "vprintf"        ? call_builtin<print>
         : name == "__assertfail" ? call_builtin<fail_assertion>
                                  : Handler{};
}

OpcodeTable control_opcodes() {
  return {{"bra", decode_branch},
          {"brx", decode_indexed_branch},
          {"call", decode_call},
          {"ret", [](Decoder& d) { emit_flow(d, Flow::Return); }},
          {"exit", [](Decoder& d) { emit_flow(d, Flow::Exit); }},
          {"trap", [](Decoder& d) { d.emit(trap, {}, {}); }},
          {"brkpt", [](Decoder& d) { d.emit(trap, {}, {}); }},
          {"bar", decode_barrier},
          {"barrier", decode_barrier},
          {"nanosleep", decode_sleep},
          {"griddepcontrol", [](Decoder& d) {
             d.require_one_of({"wait", "launch_dependents"});
           }}};  // kernels never overlap
}

}  // namespace ptxrun
