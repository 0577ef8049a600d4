// The instruction loop, divergence, calls and warp-level synchronisation.
#include "warp.h"

#include <cctype>
#include <cfenv>

#include "module.h"

namespace ptxrun {
namespace {

constexpr u32 kPollsBeforeYield = 64;
constexpr u32 kMaxCallDepth = 1024, kMaxStackBytes = 512 << 10;

std::string single_spaced(std::string_view text) {
  std::string result;
  for (const char c : text) {
    if (!std::isspace(u8(c))) {
      result += c;
    } else if (!result.ends_with(' ')) {
      result += ' ';
    }
  }
  return result;
}

}  // namespace

void Warp::configure(Launch& new_launch, Block& new_block, u32 index) {
  launch = &new_launch;
  block = &new_block;
  const Dim size = launch->block;
  initial_lanes_ = 0;
  for (u32 l = 0; l < kLanes; ++l) {
    const u32 thread = index * kLanes + l;
    if (thread < size[0] * size[1] * size[2]) initial_lanes_ |= kLaneBit[l];
    const Dim tid = {thread % size[0], thread / size[0] % size[1], thread / size[0] / size[1]};
    for (int axis = 0; axis < 3; ++axis) {
      special_.tid[axis].lane[l] = tid[axis];
      special_.ntid[axis].lane[l] = size[axis];
      special_.nctaid[axis].lane[l] = launch->grid[axis];
    }
    special_.laneid.lane[l] = l;
    special_.warpid.lane[l] = index;
    special_.dynamic_shared_size.lane[l] = launch->shared_ranges[kDynamicSharedSlot].size;
    const Mask self = kLaneBit[l], below = self - 1;
    special_.lanemask_eq.lane[l] = self;
    special_.lanemask_lt.lane[l] = below;
    special_.lanemask_le.lane[l] = below | self;
    special_.lanemask_gt.lane[l] = ~(below | self);
    special_.lanemask_ge.lane[l] = ~below;
  }
  banks_[kSpecialBank] = reinterpret_cast<char*>(&special_);
}

void Warp::start(const Dim& block_index) {
  for (int axis = 0; axis < 3; ++axis) std::fill_n(special_.ctaid[axis].lane, kLanes, block_index[axis]);
  std::fill_n(special_.smid.lane, kLanes, block_index[0] % device::kMultiprocessors);
  alive = initial_lanes_;
  state = State::Runnable;
  polls = 0;
  park(push_frame(launch->kernel, nullptr, nullptr, alive), launch->kernel.code.data(), alive);
}

void Warp::run(u64 budget) {
  u64 issued = 0, thread_instructions = 0;
  Path path;
  const Instr* stop;  // where other lanes wait to rejoin
  while (issued < budget && pick(path, stop)) {
    const Instr *pc = path.pc, *const code = frame->function->code.data();
    const Mask active = path.lanes;
    const u64 issued_before = issued;
    while (true) {
      const Instr& in = *pc++;
      const Mask lanes = active & (predicate(in.guard) ^ in.guard_flip);
      issued += in.counted;
      if (!lanes) {
        // Every lane's guard is false.
      } else if (in.flow == Flow::Next) [[likely]] {
        if (in.traits) {
          [[unlikely]] run_with_traits(in, lanes);
        } else {
          in.run(*this, in, lanes);
        }
      } else if (in.flow == Flow::Branch && lanes == active && polls < kPollsBeforeYield) {
        pc = code + in.target;
      } else if (in.flow != Flow::WarpSync || !join_warp_sync(in, lanes)) {
        park(frame, pc, active & ~lanes);
        transfer(in, lanes);
        break;
      }
      if (pc >= stop || issued >= budget) [[unlikely]] {
        park(frame, pc, active);
        break;
      }
    }
    thread_instructions += (issued - issued_before) * std::popcount(active);
  }
  if (issued < budget) settle();
  launch->stats.warp_instructions += issued;
  launch->stats.thread_instructions += thread_instructions;
}

void Warp::run_with_traits(const Instr& in, Mask lanes) {
  KernelStats& counters = launch->stats;
  const int threads = std::popcount(lanes);
  auto inexact = [&](u64& counter, const char* why) {
    counter += threads;
    if (settings().exact) fault(in, first_lane(lanes), std::string("PTXRUN_EXACT: ") + why);
  };
  if (in.traits & kDoublePrecision) counters.f64_instructions += threads;
  if (in.traits & kApproximate) {
    inexact(counters.approximate, "approximate instruction, whose result depends on the hardware");
  }
  if (in.traits & kContractible) {
    inexact(counters.contractible, "no rounding modifier, so ptxas may fuse it (use --fmad=false)");
  }
  if (in.traits & kFloatAtomic) {
    inexact(counters.float_atomics, "floating-point atomic add, whose result depends on thread order");
  }
  if (in.traits & kPolls) ++polls;
  if (in.traits & kDirectedRounding) std::fesetround(in.rounding);
  in.run(*this, in, lanes);
  if (in.traits & kDirectedRounding) std::fesetround(FE_TONEAREST);
}

// Sends `lanes` wherever a control instruction takes them.
void Warp::transfer(const Instr& in, Mask lanes) {
  const Function& function = *frame->function;
  switch (in.flow) {
    case Flow::Branch: {
      // A loop that keeps polling memory steps aside, so that whatever it waits for can run.
      const Instr* target = &function.code[in.target];
      const bool yields = target <= &in && polls >= kPollsBeforeYield;
      if (yields) polls = 0, ++launch->spins;
      return park(frame, target, lanes, yields ? Wait::Yield : Wait::None);
    }
    case Flow::IndexedBranch:
      return for_each_lane(lanes, [&](int l) {
        const auto& table = function.branch_tables[in.target];
        const u32 index = row<u32>(in.op[0])[l];
        if (index >= table.size()) fault(in, l, "branch index out of range");
        park(frame, &function.code[table[index]], kLaneBit[l]);
      });
    case Flow::Call: return call(in, lanes);
    case Flow::Return: return frame->caller ? return_from_call(lanes) : retire(lanes);
    case Flow::Exit: return retire(lanes);
    case Flow::WarpSync: park(frame, &in, lanes, Wait::WarpSync); return release_warp_syncs();
    case Flow::Barrier: {
      const u32 id = row<u32>(in.op[kBarrierId])[first_lane(lanes)],
                threads = row<u32>(in.op[kBarrierThreads])[first_lane(lanes)];
      if (id >= Block::kBarriers || threads % kLanes) {
        fault(in, first_lane(lanes), "invalid barrier number or thread count");
      }
      if (!(in.immediate & kBarrierArriveOnly)) return park(frame, &in, lanes, Wait::Barrier);
      if (lanes != alive) fault(in, first_lane(lanes), "unsupported: a barrier arrival by part of a warp");
      block->arrive(id, threads, lanes, 0);
      return park(frame, &in + 1, lanes);
    }
    case Flow::Next: break;
  }
}

void Warp::park(Frame* in, const Instr* pc, Mask lanes, Wait wait) {
  if (!lanes) return;
  for (int i = 0; i < path_count_; ++i) {
    Path& path = paths_[i];
    if (path.pc == pc && path.frame == in && path.wait == wait) {
      path.lanes |= lanes;
      return;
    }
  }
  paths_[path_count_++] = {in, pc, lanes, wait};
}

// Removes and enters the runnable path with the deepest frame and the lowest address.
bool Warp::pick(Path& path, const Instr*& stop) {
  Path* best = nullptr;
  for (Path* p = paths_; p != paths_ + path_count_; ++p) {
    if (p->wait != Wait::None) continue;
    if (!best || (p->frame == best->frame ? p->pc < best->pc : p->frame->depth > best->frame->depth)) {
      best = p;
    }
  }
  if (!best) return false;
  path = *best;
  *best = paths_[--path_count_];
  enter(path.frame);
  stop = frame->function->code.data() + frame->function->code.size();
  for (int i = 0; i < path_count_; ++i) {
    if (paths_[i].wait == Wait::None && paths_[i].frame == frame) stop = std::min(stop, paths_[i].pc);
  }
  return true;
}

void Warp::enter(Frame* next) {
  frame = next;
  banks_[kFrameBank] = reinterpret_cast<char*>(next->registers.data());
  banks_[kConstantBank] = reinterpret_cast<char*>(const_cast<Row*>(next->function->constants.data()));
}

// Decides what becomes of a warp with no runnable path.
void Warp::settle() {
  if (!alive) {
    state = State::Done;
    return block->warp_finished();
  }
  bool yielded = false, all_at_barrier = true;
  for (int i = 0; i < path_count_; ++i) {
    all_at_barrier &= paths_[i].wait == Wait::Barrier;
    if (paths_[i].wait == Wait::Yield) paths_[i].wait = Wait::None, yielded = true;
  }
  if (yielded) return;
  state = State::Stuck;
  if (!all_at_barrier) return;
  barrier.votes = 0;
  for (int i = 0; i < path_count_; ++i) {
    const Path& path = paths_[i];
    const Instr& in = *path.pc;
    const int lane = first_lane(path.lanes);
    enter(path.frame);
    const u32 id = row<u32>(in.op[kBarrierId])[lane];
    if (i > 0 && id != barrier.id) return;
    if (path.pc != paths_[0].pc && (in.immediate & kBarrierAligned)) {
      fault(in, lane, "divergent barrier: threads of one warp wait at different __syncthreads() calls");
    }
    barrier.id = id;
    barrier.threads = row<u32>(in.op[kBarrierThreads])[lane];
    barrier.votes |= predicate(in.op[kBarrierVote]) & path.lanes;
  }
  if ((paths_[0].pc->immediate & kBarrierAligned) && !barrier.threads &&
      !block->agrees_on_site(barrier.id, paths_[0].pc)) {
    fault_where_waiting("divergent barrier: warps of one block wait at different __syncthreads() calls");
  }
  state = State::AtBarrier;
  block->arrive(barrier.id, barrier.threads, alive, barrier.votes);
}

void Warp::leave_barrier() {
  for (int i = 0; i < path_count_; ++i) {
    Path& path = paths_[i];
    enter(path.frame);
    path.pc->run(*this, *path.pc, path.lanes);
    ++path.pc;
    path.wait = Wait::None;
  }
  state = State::Runnable;
}

// Deposits the lanes' operands, and completes the instruction if no member is missing.
bool Warp::join_warp_sync(const Instr& in, Mask lanes) {
  const Mask* members = row<Mask>(in.op[kSyncMembers]);
  copy_lanes(exchange.members, members, lanes);
  if (in.immediate == 1) exchange.votes = (exchange.votes & ~lanes) | (predicate(in.op[kSyncValue]) & lanes);
  if (in.immediate == 32) copy_lanes(exchange.value, row<u32>(in.op[kSyncValue]), lanes);
  if (in.immediate == 64) copy_lanes(exchange.wide_value, row<u64>(in.op[kSyncValue]), lanes);
  Mask wanted = 0, included = 0;
  for (int l = 0; l < kLanes; ++l) {
    wanted |= members[l] & -Mask((lanes & kLaneBit[l]) != 0);
    included |= members[l] & kLaneBit[l];
  }
  if (const Mask outsiders = lanes & ~included) {
    fault(in, first_lane(outsiders),
          format("the thread is not in its own member mask 0x%08x", members[first_lane(outsiders)]));
  }
  if (wanted & alive & ~lanes) return false;
  exchange.present = lanes;
  in.run(*this, in, lanes);
  return true;
}

// Completes waiting instructions whose members have all arrived, possibly at different addresses.
void Warp::release_warp_syncs() {
  Mask waiting = 0, ready = 0;
  Handler operation[kLanes];
  for (int i = 0; i < path_count_; ++i) {
    if (paths_[i].wait != Wait::WarpSync) continue;
    waiting |= paths_[i].lanes;
    for_each_lane(paths_[i].lanes, [&](int l) { operation[l] = paths_[i].pc->run; });
  }
  for_each_lane(waiting, [&](int l) {
    const Mask group = exchange.members[l] & alive;
    if ((group & ~waiting) || (ready & kLaneBit[l])) return;
    bool agree = true;
    for_each_lane(group, [&](int m) {
      agree &= (exchange.members[m] & alive) == group && operation[m] == operation[l];
    });
    if (agree) ready |= group;
  });
  if (!ready) return;
  exchange.present = ready;
  Path before[kLanes];
  const int count = std::exchange(path_count_, 0);
  std::copy_n(paths_, count, before);
  for (int i = 0; i < count; ++i) {
    const Path& path = before[i];
    park(path.frame, path.pc, path.lanes & ~ready, path.wait);
    if (!(path.lanes & ready)) continue;
    enter(path.frame);
    path.pc->run(*this, *path.pc, path.lanes & ready);
    park(path.frame, path.pc + 1, path.lanes & ready);
  }
}

Frame* Warp::push_frame(const Function& function, Frame* caller, const Instr* call, Mask lanes) {
  const auto unused = std::find_if(frames_.begin(), frames_.end(), [](const auto& f) { return !f->lanes; });
  Frame& next = unused != frames_.end() ? **unused : *frames_.emplace_back(std::make_unique<Frame>());
  next.function = &function, next.caller = caller, next.call = call, next.lanes = lanes;
  next.depth = caller ? caller->depth + 1 : 0;
  next.local_begin = caller ? round_up(caller->local_end, 64) : kLocalBase;
  next.local_end = next.local_begin + function.frame_bytes;
  if (next.registers.size() < function.register_rows) next.registers.resize(function.register_rows);
  std::fill_n(reinterpret_cast<u64*>(next.registers.data()), kLanes, next.local_begin);

  const u32 needed = next.local_end - kLocalBase;
  if (caller && (next.depth > kMaxCallDepth || needed > kMaxStackBytes)) {
    fault(*call, first_lane(lanes), "stack overflow");
  }
  if (needed > local_stride) {
    const u32 stride = round_up(needed, 256) + 64;
    std::vector<char> larger(size_t(stride) * kLanes);
    for (size_t l = 0; l < kLanes; ++l) {
      std::copy_n(stack_.data() + l * local_stride, local_stride, larger.data() + l * stride);
    }
    stack_.swap(larger);
    local_stride = stride;
  }
  if (function.frame_bytes) {
    for_each_lane(lanes,
                  [&](int l) { std::memset(local(l, next.local_begin), kPoison, function.frame_bytes); });
  }
  return &next;
}

void Warp::call(const Instr& in, Mask lanes) {
  if (const Function* callee = frame->function->calls[in.target].callee) {
    return call_function(in, *callee, lanes);
  }
  const u64* addresses = row<u64>(in.op[0]);
  while (lanes) {
    const u64 address = addresses[first_lane(lanes)];
    const Function* callee = function_at(address);
    if (!callee) {
      fault(in, first_lane(lanes), format("call through 0x%lx, which is not a device function", address));
    }
    Mask together = 0;
    for_each_lane(lanes, [&](int l) { together |= addresses[l] == address ? kLaneBit[l] : 0; });
    call_function(in, *callee, together);
    lanes &= ~together;
  }
}

void Warp::call_function(const Instr& in, const Function& callee, Mask lanes) {
  const CallSite& site = frame->function->calls[in.target];
  if (site.arguments.size() != callee.parameters.size()) {
    fault(in, first_lane(lanes), "wrong number of arguments for " + callee.name);
  }
  Frame* next = push_frame(callee, frame, &in, lanes);
  for (size_t i = 0; i < site.arguments.size(); ++i) {
    const Slot from = site.arguments[i], to = callee.parameters[i];
    for_each_lane(lanes, [&](int l) {
      std::memcpy(local(l, next->local_begin + to.offset), frame_slot(l, from), std::min(from.size, to.size));
    });
  }
  park(next, callee.code.data(), lanes);
}

void Warp::return_from_call(Mask lanes) {
  Frame* caller = frame->caller;
  const Slot from = frame->function->result, to = caller->function->calls[frame->call->target].result;
  if (const u32 size = std::min(from.size, to.size)) {
    for_each_lane(lanes, [&](int l) {
      std::memcpy(local(l, caller->local_begin + to.offset), frame_slot(l, from), size);
    });
  }
  frame->lanes &= ~lanes;
  park(caller, frame->call + 1, lanes);
}

void Warp::retire(Mask lanes) {
  for (Frame* f = frame; f; f = f->caller) f->lanes &= ~lanes;
  alive &= ~lanes;
  ++launch->progress;
  release_warp_syncs();
}

void Warp::fault(const Instr& in, int lane, const std::string& message) const {
  auto triple = [&](const Row* axes) {
    return format("(%u,%u,%u)", axes[0].lane[lane], axes[1].lane[lane], axes[2].lane[lane]);
  };
  std::string text = message + "\n  kernel " + launch->kernel.name + "\n  block " + triple(special_.ctaid) +
                     " thread " + triple(special_.tid);
  const Instr* at = &in;
  for (const Frame* f = frame; f && frame->depth - f->depth < 8; at = f->call, f = f->caller) {
    const Origin& origin = f->function->origins[at->origin];
    text += format("\n  %sPTX line %d: ", f == frame ? "" : "called from ", origin.line) +
            single_spaced(origin.text);
    if (f->caller) text += "\n    in " + f->function->name;
    if (const std::string source = f->function->unit->source_location(origin); !source.empty()) {
      text += "\n    at " + source;
    }
  }
  fatal(text);
}

void Warp::fault_where_waiting(const std::string& message) {
  enter(paths_[0].frame);
  fault(*paths_[0].pc, first_lane(paths_[0].lanes), message);
}

}  // namespace ptxrun
