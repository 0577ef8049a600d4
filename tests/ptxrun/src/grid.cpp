#include "grid.h"

#include <cfenv>
#include <numeric>

#include "module.h"

namespace ptxrun {

void Block::configure(Launch& launch) {
  launch_ = &launch;
  warp_count_ = round_up(launch.block[0] * launch.block[1] * launch.block[2], kLanes) / kLanes;
  while (warps_.size() < warp_count_) warps_.push_back(std::make_unique<Warp>());
  for (u32 w = 0; w < warp_count_; ++w) warps_[w]->configure(launch, *this, w);
}

void Block::start(u64 linear_index) {
  const Dim& grid = launch_->grid;
  const Dim index = {u32(linear_index % grid[0]), u32(linear_index / grid[0] % grid[1]),
                     u32(linear_index / grid[0] / grid[1])};
  shared.assign(launch_->shared_bytes, char(kPoison));
  std::fill_n(barriers_, kBarriers, Barrier{});
  live_warps_ = warp_count_;
  spinning = false;
  for (u32 w = 0; w < warp_count_; ++w) warps_[w]->start(index);
}

void Block::step() {
  Random* random = launch_->random;
  u8 order[device::kThreadsPerBlock / kLanes];
  std::iota(std::begin(order), std::end(order), 0);
  if (random) random->shuffle(order, warp_count_);
  const u64 progress_before = launch_->progress, spins_before = launch_->spins;
  bool ran = false;
  for (u32 i = 0; i < warp_count_; ++i) {
    Warp& warp = *warps_[order[i]];
    if (warp.state != Warp::State::Runnable) continue;
    warp.run(random ? 1 + random->below(u64(2) << random->below(10)) : ~u64(0));
    ran = true;
  }
  if (!ran) {
    report_hang(
        "barrier deadlock: every thread of the block waits at a barrier or warp-synchronous instruction that "
        "cannot complete");
  }
  spinning = launch_->progress == progress_before && (spinning || launch_->spins != spins_before);
}

void Block::arrive(u32 id, u32 expected_threads, Mask lanes, Mask votes) {
  Barrier& barrier = barriers_[id];
  ++barrier.warps;
  barrier.expected_threads = expected_threads;
  barrier.threads += std::popcount(lanes);
  barrier.votes += std::popcount(votes);
  release_if_complete(id);
}

bool Block::agrees_on_site(u32 id, const Instr* site) {
  const Instr* earlier = std::exchange(barriers_[id].site, site);
  return !earlier || earlier == site;
}

void Block::warp_finished() {
  --live_warps_;
  for (u32 id = 0; id < kBarriers; ++id) {
    if (barriers_[id].warps) release_if_complete(id);
  }
}

void Block::release_if_complete(u32 id) {
  Barrier& barrier = barriers_[id];
  if (barrier.warps < (barrier.expected_threads ? barrier.expected_threads / kLanes : live_warps_)) return;
  for (u32 w = 0; w < warp_count_; ++w) {
    Warp& warp = *warps_[w];
    if (warp.state != Warp::State::AtBarrier || warp.barrier.id != id) continue;
    warp.barrier.total_votes = barrier.votes;
    warp.barrier.total_threads = barrier.threads;
    warp.leave_barrier();
  }
  barrier = {};
}

void Block::report_hang(const std::string& message) {
  for (const Warp::State state : {Warp::State::Stuck, Warp::State::Runnable, Warp::State::AtBarrier}) {
    for (u32 w = 0; w < warp_count_; ++w) {
      if (warps_[w]->state == state) warps_[w]->fault_where_waiting(message);
    }
  }
  fatal(message);
}

namespace {

constexpr size_t kInterleavedBlocks = 4;  // with PTXRUN_SEED
constexpr u64 kSpinsBeforeHang = 1 << 20;

// Hands out every block once: in order, or shuffled with the lowest one available on request.
class BlockQueue {
 public:
  BlockQueue(u64 count, Random* random) : count_(count), remaining_(count) {
    if (!random) return;
    shuffled_.resize(count);
    started_.resize(count);
    std::iota(shuffled_.begin(), shuffled_.end(), 0);
    random->shuffle(shuffled_.data(), count);
  }
  bool empty() const { return remaining_ == 0; }
  u64 take_next() {
    if (started_.empty()) return count_ - remaining_--;
    while (started_[shuffled_.back()]) shuffled_.pop_back();
    return take(shuffled_.back());
  }
  u64 take_lowest() {
    if (started_.empty()) return take_next();
    while (started_[lowest_]) ++lowest_;
    return take(lowest_);
  }

 private:
  u64 take(u64 index) {
    started_[index] = true;
    --remaining_;
    return index;
  }
  u64 count_, remaining_, lowest_ = 0;
  std::vector<u64> shuffled_;
  std::vector<char> started_;
};

// Few blocks are resident at a time. When all of them spin, the lowest block not yet started
// joins them, which is what decoupled look-back relies on.
void run_blocks(Launch& launch, size_t capacity) {
  auto& pool = immortal<std::vector<std::unique_ptr<Block>>>();
  BlockQueue queue(u64(launch.grid[0]) * launch.grid[1] * launch.grid[2], launch.random);
  size_t resident = 0, configured = 0;  // both count from the front of the pool
  auto admit = [&](u64 index) {
    if (resident == pool.size()) pool.push_back(std::make_unique<Block>());
    if (resident == configured) pool[configured++]->configure(launch);
    pool[resident++]->start(index);
  };
  const size_t usual = launch.random ? kInterleavedBlocks : 1,
               most = launch.random ? capacity + usual : capacity;
  u64 last_progress = 0;
  while (resident || !queue.empty()) {
    while (resident < usual && !queue.empty()) admit(queue.take_next());
    if (launch.random) launch.random->shuffle(pool.data(), resident);
    bool all_spin = true;
    for (size_t i = 0; i < resident;) {
      pool[i]->step();
      all_spin &= pool[i]->spinning;
      if (pool[i]->finished()) {
        std::swap(pool[i], pool[--resident]);
      } else {
        ++i;
      }
    }
    if (launch.progress != last_progress) last_progress = launch.progress, launch.spins = 0;
    if (!all_spin || !resident) continue;
    if (!queue.empty() && resident < most) {
      admit(queue.take_lowest());
    } else if (launch.spins > kSpinsBeforeHang) {
      pool[0]->report_hang("deadlock: all resident blocks spin on memory that nothing writes");
    }
  }
}

}  // namespace

SharedLayout lay_out_shared(const Function& kernel) {
  std::vector<const Function*> reachable{&kernel};
  auto reach = [&](const Function* f) {
    if (f && std::find(reachable.begin(), reachable.end(), f) == reachable.end()) reachable.push_back(f);
  };
  SharedLayout layout;
  layout.ranges.resize(kFirstStaticSharedSlot);
  for (size_t i = 0; i < reachable.size(); ++i) {  // NOLINT(modernize-loop-convert): the list grows
    const Function& function = *reachable[i];
    for (const CallSite& site : function.calls) reach(site.callee);
    if (function.calls_indirectly) {
      for (const Function* f : function.unit->device_functions()) reach(f);
    }
    for (const SharedVariable& variable : function.shared_variables) {
      if (layout.ranges.size() <= variable.slot) layout.ranges.resize(variable.slot + 1);
      SharedRange& range = layout.ranges[variable.slot];
      if (range.size || !variable.size) continue;
      range = {u32(round_up(layout.bytes, variable.alignment)), variable.size, variable.name};
      layout.bytes = range.offset + range.size;
    }
  }
  return layout;
}

int blocks_per_multiprocessor(u32 threads, size_t shared_bytes) {
  if (threads > device::kThreadsPerBlock || shared_bytes > device::kSharedPerBlockOptIn) return 0;
  const int by_threads = device::kThreadsPerMultiprocessor / round_up(threads, kLanes);
  const int by_shared =
      device::kSharedPerMultiprocessor / round_up(shared_bytes + device::kReservedSharedPerBlock, 128);
  return std::min({device::kBlocksPerMultiprocessor, by_threads, by_shared});
}

void run_kernel(const KernelCall& call) {
  static Random random{settings().seed.value_or(0)};
  Launch launch{*call.kernel,
                call.grid,
                call.block,
                stats().kernels[call.kernel->name],
                memory(),
                settings().seed ? &random : nullptr,
                !settings().stats_path.empty(),
                call.device};
  launch.shared_ranges = call.shared->ranges;
  const u32 dynamic_offset = round_up(call.shared->bytes, 16);
  launch.shared_ranges[kDynamicSharedSlot] = {dynamic_offset, call.dynamic_shared_bytes, "(dynamic)"};
  const u32 reserved_offset = round_up(dynamic_offset + call.dynamic_shared_bytes, 16);
  launch.shared_ranges[kReservedSharedSlot] = {reserved_offset, device::kReservedSharedPerBlock,
                                               "(reserved)"};
  launch.shared_bytes = reserved_offset + device::kReservedSharedPerBlock;

  Region& parameters = memory().parameters();
  parameters.size = call.parameters.size();
  std::copy(call.parameters.begin(), call.parameters.end(), parameters.storage);

  const u32 threads = call.block[0] * call.block[1] * call.block[2];
  ++launch.stats.launches;
  launch.stats.threads += u64(threads) * call.grid[0] * call.grid[1] * call.grid[2];

  // The host's rounding and flush-to-zero modes must not reach the kernel.
  std::fenv_t host_environment;
  std::fegetenv(&host_environment);
  std::fesetenv(FE_DFL_ENV);
  run_blocks(launch, device::kMultiprocessors *
                         blocks_per_multiprocessor(threads, call.shared->bytes + call.dynamic_shared_bytes));
  std::fesetenv(&host_environment);
}

}  // namespace ptxrun
