// Execution state: a launch is made of blocks, a block of warps, a warp of diverged paths.
#pragma once
#include <array>

#include "code.h"
#include "memory.h"
#include "stats.h"

namespace ptxrun {

class Block;
using Dim = std::array<u32, 3>;

constexpr std::array<Mask, kLanes> kLaneBit = [] {
  std::array<Mask, kLanes> bits{};
  for (int lane = 0; lane < kLanes; ++lane) bits[lane] = Mask(1) << lane;
  return bits;
}();

inline int first_lane(Mask lanes) { return std::countr_zero(lanes); }

template <class Visit>
inline void for_each_lane(Mask lanes, Visit visit) {
  for (; lanes; lanes &= lanes - 1) visit(first_lane(lanes));
}

// Copies the chosen lanes of a register.
template <class T>
inline void copy_lanes(T* __restrict to, const T* __restrict from, Mask lanes) {
  using Bits = std::conditional_t<sizeof(T) == 8, u64, u32>;
  auto* out = reinterpret_cast<Bits*>(to);
  const auto* in = reinterpret_cast<const Bits*>(from);
  for (int l = 0; l < kLanes; ++l) {
    const Bits chosen = -Bits((lanes & kLaneBit[l]) != 0);
    out[l] = (in[l] & chosen) | (out[l] & ~chosen);
  }
}

// SplitMix64: the same sequence on every machine.
struct Random {
  u64 state;
  u64 below(u64 limit) {
    u64 z = state += 0x9E3779B97F4A7C15;
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9;
    z = (z ^ z >> 27) * 0x94D049BB133111EB;
    return (z ^ z >> 31) % limit;
  }
  template <class T>
  void shuffle(T* items, size_t count) {
    for (; count > 1; --count) std::swap(items[count - 1], items[below(count)]);
  }
};

struct SharedRange {
  u32 offset = 0, size = 0;  // in a block's storage
  std::string_view name;
};

// What the blocks of one running kernel have in common.
struct Launch {
  const Function& kernel;
  Dim grid, block;
  KernelStats& stats;
  Memory& memory;
  Random* random;  // null unless PTXRUN_SEED is set
  bool count_sectors;
  int device;
  std::vector<SharedRange> shared_ranges = {};  // by slot
  u32 shared_bytes = 0;
  u64 progress = 0;  // counts global writes and exits, which may end another thread's spin-wait
  u64 spins = 0;
};

// One activation of a function, shared by the lanes that called it together.
struct Frame {
  const Function* function = nullptr;
  Frame* caller = nullptr;
  const Instr* call = nullptr;
  u32 depth = 0, local_begin = 0, local_end = 0;
  Mask lanes = 0;
  std::vector<Row> registers;
};

// What each lane brought to a warp-synchronous instruction.
struct Exchange {
  alignas(64) u32 value[kLanes];
  alignas(64) u64 wide_value[kLanes];
  alignas(64) Mask members[kLanes];
  Mask votes, present;
};

// Operand positions. A WarpSync's immediate is the width of its value; a Barrier's, its variant.
enum WarpSyncOperand { kSyncResult, kSyncPredicate, kSyncValue, kSyncMembers, kSyncLane, kSyncClamp };
enum BarrierOperand { kBarrierResult, kBarrierId, kBarrierThreads, kBarrierVote };
enum BarrierVariant { kBarrierAligned = 1, kBarrierArriveOnly = 2 };

class Warp {
 public:
  enum class State { Runnable, AtBarrier, Stuck, Done };
  static constexpr u32 kLocalBase = 4096;  // lowest local address

  void configure(Launch& launch, Block& block, u32 index);
  void start(const Dim& block_index);
  // Runs until the warp blocks, spins, ends, or has issued `budget` instructions.
  void run(u64 budget);
  void leave_barrier();
  // Reports a fatal error at the instruction where this warp waits.
  [[noreturn]] void fault_where_waiting(const std::string& message);
  [[noreturn]] void fault(const Instr& in, int lane, const std::string& message) const;

  template <class T>
  T* row(Ref ref) const {
    return reinterpret_cast<T*>(banks_[ref.bank] + ref.offset);
  }
  Mask predicate(Ref ref) const { return *row<Mask>(ref); }
  void set_predicate(Ref ref, Mask value, Mask lanes) {
    *row<Mask>(ref) = (predicate(ref) & ~lanes) | (value & lanes);
  }
  template <class T>
  void set_row(Ref ref, const T* values, Mask lanes) {
    T* __restrict to = row<T>(ref);
    if (lanes != kAllLanes) return copy_lanes(to, values, lanes);
    for (int l = 0; l < kLanes; ++l) to[l] = values[l];
  }
  template <class T>
  void fill_row(Ref ref, T value, Mask lanes) {
    alignas(64) T values[kLanes];
    for (T& v : values) v = value;
    set_row(ref, values, lanes);
  }
  char* local(int lane, u32 address) {
    return stack_.data() + size_t(lane) * local_stride + (address - kLocalBase);
  }
  char* frame_slot(int lane, Slot slot) { return local(lane, frame->local_begin + slot.offset); }

  Launch* launch = nullptr;
  Block* block = nullptr;
  Frame* frame = nullptr;  // of the running path
  State state = State::Done;
  Mask alive = 0;
  u32 local_stride = 0;
  u32 polls = 0;
  Exchange exchange;
  struct {
    u32 id, threads;
    Mask votes;
    u32 total_votes, total_threads;  // over the block, once released
  } barrier;

 private:
  enum class Wait : u8 { None, Yield, Barrier, WarpSync };
  struct Path {
    Frame* frame;
    const Instr* pc;
    Mask lanes;
    Wait wait;
  };

  void park(Frame* in, const Instr* pc, Mask lanes, Wait wait = Wait::None);
  bool pick(Path& path, const Instr*& stop);
  void settle();
  void enter(Frame* next);
  void run_with_traits(const Instr& in, Mask lanes);
  void transfer(const Instr& in, Mask lanes);
  Frame* push_frame(const Function& function, Frame* caller, const Instr* call, Mask lanes);
  void call(const Instr& in, Mask lanes);
  void call_function(const Instr& in, const Function& callee, Mask lanes);
  void return_from_call(Mask lanes);
  void retire(Mask lanes);
  bool join_warp_sync(const Instr& in, Mask lanes);
  void release_warp_syncs();

  char* banks_[3] = {};
  Path paths_[kLanes];
  int path_count_ = 0;
  Mask initial_lanes_ = 0;
  SpecialRegisters special_;
  std::vector<std::unique_ptr<Frame>> frames_;
  std::vector<char> stack_;  // local memory, lane after lane
};

class Block {
 public:
  void configure(Launch& launch);
  void start(u64 linear_index);
  // Gives each runnable warp one turn.
  void step();
  void arrive(u32 id, u32 expected_threads, Mask lanes, Mask votes);
  // Whether the warps that have reached this whole-block barrier all did so at `site`.
  bool agrees_on_site(u32 id, const Instr* site);
  void warp_finished();
  bool finished() const { return live_warps_ == 0; }
  [[noreturn]] void report_hang(const std::string& message);

  static constexpr u32 kBarriers = 16;
  std::vector<char> shared;
  bool spinning = false;  // has spun since it last made progress

 private:
  struct Barrier {
    u32 warps = 0, expected_threads = 0, threads = 0, votes = 0;
    const Instr* site = nullptr;
  };
  void release_if_complete(u32 id);

  Launch* launch_ = nullptr;
  std::vector<std::unique_ptr<Warp>> warps_;
  u32 warp_count_ = 0, live_warps_ = 0;
  Barrier barriers_[kBarriers];
};

}  // namespace ptxrun
