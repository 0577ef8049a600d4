// The metrics' sums over a block, and the end of a replica's step.
#pragma once

#include "kernels/cuda/launches.h"
#include "kernels/math/atomic.h"

namespace drover::cuda {

inline constexpr std::uint32_t kAllLanes = ~0U;

/// The integer terms of one agent, or their sums over a group. The term `kMax` is a maximum.
template <int kCount, int kMax = -1>
struct Group {
  static constexpr int kTerms = kCount;
  std::int64_t terms[kTerms];

  __device__ static std::int64_t merge(int term, std::int64_t a, std::int64_t b) {
    return kMax >= 0 && term == kMax ? max(a, b) : a + b;
  }
  __device__ Group operator+(Group sum) const {
#pragma unroll
    for (int term = 0; term < kTerms; ++term) sum.terms[term] = merge(term, terms[term], sum.terms[term]);
    return sum;
  }
};

inline constexpr std::uint32_t kValuesPerSummer = 16;

/// The 64-bit words of shared memory for each thread. An odd number avoids bank conflicts.
constexpr std::uint32_t scratch_stride(int terms) { return terms | 1; }

/// Returns the 64-bit words of shared memory that `sum_over_block` needs.
constexpr std::size_t sum_scratch_words(int terms, std::uint32_t threads) {
  return std::size_t{threads} * scratch_stride(terms);
}

/// Calls `add(term, sum)` in one thread for each term. `threads` is the block's size: a power of two from
/// kWarp to kMaxGroup. A few threads sum each term from shared memory, which takes a fifth of the
/// instructions of cub::BlockReduce, where all threads shuffle all terms.
template <class Terms, class Add>
__device__ void sum_over_block(const Terms& group, std::uint32_t threads, std::int64_t* scratch, Add add) {
  static_assert(Terms::kTerms <= kValuesPerSummer && kMaxGroup <= kWarp * kValuesPerSummer);
  constexpr std::uint32_t kStride = scratch_stride(Terms::kTerms);
  const std::uint32_t summers = threads / kValuesPerSummer;
  for_each_index<Terms::kTerms>(
      [&]<int kTerm>() { scratch[threadIdx.x * kStride + kTerm] = group.terms[kTerm]; });
  __syncthreads();
  if (threadIdx.x / kWarp * kWarp >= Terms::kTerms * summers) return;
  const int term = min(static_cast<int>(threadIdx.x / summers), Terms::kTerms - 1);
  const std::int64_t* values = scratch + ((threadIdx.x & (summers - 1)) * kStride + term);
  std::int64_t sum = values[0];
  for_each_index<kValuesPerSummer, 1>(
      [&]<int kValue>() { sum = Terms::merge(term, sum, values[kValue * summers * kStride]); });
  for (std::uint32_t apart = summers / 2; apart > 0; apart /= 2) {
    sum = Terms::merge(term, sum, __shfl_xor_sync(kAllLanes, sum, static_cast<int>(apart)));
  }
  if (threadIdx.x == term * summers) add(term, sum);
}

/// What ending a step reads and writes of a replica, in global or in shared memory.
struct StepEnd {
  Progress& progress;
  std::int64_t* sums;
  const StopCondition* stops;
};

/// Ends a replica's step. A whole warp must call it, after all sums of the step have been added. Each lane
/// takes one sum and tests one population's stop condition, so that their accesses to memory overlap.
__device__ inline void end_step(const DeviceBatch& batch, std::uint32_t slot, const StepEnd& replica,
                                bool measured, bool closing) {
  const std::uint32_t lane = threadIdx.x % kWarp;
  Progress& progress = replica.progress;
  if (!measured) {
    if (lane == 0) close_step(progress);
    return;
  }
  __shared__ std::int64_t first_sums[kBlock / kWarp][kWarp];  // spares reading them back from the sample
  std::int64_t* const taken = first_sums[threadIdx.x / kWarp];
  const std::uint32_t kept = batch.sample_counts[slot];
  const std::uint32_t tested = progress.schedule.stop_streak > 0 ? batch.populations : 0;
  const StopCondition own_condition = lane < batch.populations ? replica.stops[lane] : StopCondition{};
  std::int64_t* const sample = batch.sample(kept, slot);
  for (std::uint32_t word = lane; word < batch.words; word += kWarp) {
    const auto sum =
        static_cast<std::int64_t>(atomicExch(reinterpret_cast<unsigned long long*>(replica.sums + word), 0));
    sample[1 + word] = sum;
    if (word == lane) taken[lane] = sum;
  }
  __syncwarp();
  const auto sum_for = [&](const Threshold& limit) {
    return limit.word < kWarp ? taken[limit.word] : sample[1 + limit.word];
  };
  if (lane == 0 || lane < tested) {
    const std::uint32_t testing = tested >= kWarp ? kAllLanes : ((1U << tested) - 1) | 1;
    const std::uint32_t own_flags = lane < tested ? stop_flags(own_condition, sum_for) : 0;
    Clock clock = progress.clock;
    ++clock.step;
    update_streaks(clock, tested, [&](std::uint32_t population) {
      return population < kWarp ? __shfl_sync(testing, own_flags, static_cast<int>(population))
                                : stop_flags(replica.stops[population], sum_for);
    });
    __syncwarp(testing);
    if (lane == 0) {
      clock.fault = *static_cast<volatile std::uint64_t*>(&progress.fault);
      progress.clock = clock;
      sample[0] = clock.step;
      if (keeps_sample({clock, progress.schedule}, closing)) batch.sample_counts[slot] = kept + 1;
    }
  }
  __syncwarp();
}

/// The same, for a replica in global memory.
__device__ inline void end_step(const DeviceBatch& batch, std::uint32_t slot, bool measured, bool closing) {
  end_step(batch, slot, {batch.replicas[slot].progress, batch.sums_of(slot), batch.stops_of(slot)}, measured,
           closing);
}

}  // namespace drover::cuda
