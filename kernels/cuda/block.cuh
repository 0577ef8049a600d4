// What the kernels of a step share. A block has a thread for each of its rows, which may be those of several
// replicas. It sums their metrics, and the last block to finish a replica's rows ends its step.
#pragma once

#include <cub/warp/warp_reduce.cuh>

#include "kernels/cuda/check.h"
#include "kernels/cuda/sums.cuh"

// Lets kernels refer to an argument without copying it to local memory. clang-tidy 14 does not know it.
#if defined(__clang__)
#define DROVER_GRID_CONSTANT const
#else
#define DROVER_GRID_CONSTANT const __grid_constant__
#endif

namespace drover::cuda {

static_assert(kBlock <= kMaxGroup);

/// One thread block's part of a step. `View` is SlotView, or a type derived from it. All threads of a block
/// must make the same calls.
template <class View>
class Block {
 public:
  /// Returns the bytes of dynamic shared memory that a kernel with this Block needs.
  static std::size_t bytes(const DevicePopulation& population) {
    return population.slots_in_block * sizeof(View);
  }

  /// `complete(view, slot, clock)` must fill in `due` and the members that `View` adds, if it uses them.
  template <class Complete>
  __device__ Block(const DevicePopulation& population, const DeviceBatch& batch, bool closing,
                   Complete complete)
      : batch_(batch), range_(batch.slots == 1 ? SlotRange{0, 0} : population.ranges[blockIdx.x]) {
    extern __shared__ uint4 view_memory[];
    auto* const views = reinterpret_cast<View*>(view_memory);
    views_ = views;
    if (threadIdx.x < slots()) {
      const Slot& place = population.storage.slots[range_.first + threadIdx.x];
      const Progress& progress = batch.replicas[range_.first + threadIdx.x].progress;
      View& view = views[threadIdx.x];
      const bool runs = running(progress.clock, progress.schedule);
      static_cast<SlotView&>(view) = {place.first_row,
                                      place.capacity,
                                      place.count,
                                      runs,
                                      runs && measures(progress.clock, progress.schedule, closing),
                                      (progress.clock.step & 1) != 0};
      complete(view, range_.first + threadIdx.x, progress.clock);
    }
    __syncthreads();
    // By bisection: the last slot that starts at or before this row.
    for (std::uint32_t end = slots(); end - own_ > 1;) {
      const std::uint32_t middle = (own_ + end) / 2;
      if (views[middle].first_row <= row()) {
        own_ = middle;
      } else {
        end = middle;
      }
    }
  }

  __device__ std::uint32_t row() const { return blockIdx.x * kBlock + threadIdx.x; }
  __device__ std::uint32_t slot() const { return range_.first + own_; }
  __device__ const View& view() const { return views_[own_]; }
  __device__ std::int64_t* sums() const { return batch_.sums_of(slot()); }

  /// Sums the threads' terms for each replica that is measured in this step, and hands the partial sums to
  /// `add(term, sum)`, which several threads may call.
  template <class Terms, class Add>
  __device__ void sum(Terms group, Add add) const {
    using WarpSum = cub::WarpReduce<Terms>;
    __shared__ std::int64_t block_scratch[sum_scratch_words(Terms::kTerms, kBlock)];
    __shared__ typename WarpSum::TempStorage warp_scratch[kBlock / kWarp];
    if (slots() == 1) {
      if (view().measuring) sum_over_block(group, kBlock, block_scratch, add);
      return;
    }
    const bool leads = threadIdx.x % kWarp == 0 || row() == view().first_row;
    group = WarpSum(warp_scratch[threadIdx.x / kWarp]).HeadSegmentedSum(group, leads);
    if (leads && view().measuring) {
      for_each_index<Terms::kTerms>([&]<int kTerm>() { add(kTerm, group.terms[kTerm]); });
    }
  }

  /// Counts this block's rows as done, in the counter `done(slot)` of each running replica. The warp that
  /// brings a count to `all(slot, view)` knows that every block has read the clock and added its sums. All
  /// its lanes then call `complete(slot, view)`.
  template <class Done, class All, class Complete>
  __device__ void count_rows(Done done, All all, Complete complete) const {
    __syncthreads();
    for (std::uint32_t own = threadIdx.x / kWarp; own < slots(); own += kBlock / kWarp) {
      const SlotView& view = views_[own];
      const std::uint32_t slot = range_.first + own;
      bool is_last = false;
      if (view.running && threadIdx.x % kWarp == 0) {
        const std::uint32_t first = blockIdx.x * kBlock;
        const std::uint32_t rows =
            min(view.first_row + view.capacity, first + kBlock) - max(view.first_row, first);
        __threadfence();  // makes this block's sums visible before its count
        is_last = atomicAdd(done(slot), rows) + rows == all(slot, view);
        if (is_last) *done(slot) = 0;
      }
      if (!__any_sync(kAllLanes, is_last)) continue;
      __syncwarp();
      __threadfence();  // orders the reads of the sums after all counts
      complete(slot, view);
    }
  }

  /// Counts this block's rows as moved, and ends the step of each replica whose last rows they were.
  __device__ void finish(bool closing) const {
    count_rows(
        [&](std::uint32_t slot) { return &batch_.replicas[slot].rows_done; },
        [&](std::uint32_t slot, const SlotView&) { return batch_.replicas[slot].rows; },
        [&](std::uint32_t slot, const SlotView& view) { end_step(batch_, slot, view.measuring, closing); });
  }

 private:
  __device__ std::uint32_t slots() const { return range_.last - range_.first + 1; }

  const DeviceBatch& batch_;
  SlotRange range_;
  const View* views_;
  std::uint32_t own_ = 0;
};

}  // namespace drover::cuda
