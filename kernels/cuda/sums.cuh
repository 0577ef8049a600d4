// The metrics' sums over a block, and the end of a replica's step.
#pragma once

#include "kernels/cuda/launches.h"
#include "kernels/math/atomic.h"

namespace drover::cuda {

inline constexpr std::uint32_t kWarp = 32;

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
    sum = Terms::merge(term, sum, __shfl_xor_sync(~0U, sum, static_cast<int>(apart)));
  }
  if (threadIdx.x == term * summers) add(term, sum);
}

/// What ending a step reads and writes of a replica, in global or in shared memory.
struct StepEnd {
  Progress& progress;
  std::int64_t* sums;
  const StopCondition* stops;
};

/// Ends a replica's step. One thread must call it, after all sums of the step have been added.
__device__ inline void end_step(const DeviceBatch& batch, std::uint32_t slot, const StepEnd& replica,
                                bool measured, bool closing) {
  if (!measured) return close_step(replica.progress);
  std::int64_t* sample = batch.sample(batch.sample_counts[slot], slot);
  for (std::uint32_t word = 0; word < batch.words; ++word) {
    sample[1 + word] =
        static_cast<std::int64_t>(atomicExch(reinterpret_cast<unsigned long long*>(replica.sums + word), 0));
  }
  close_step(replica.progress, replica.stops, batch.populations, sample);
  if (keeps_sample(replica.progress, closing)) ++batch.sample_counts[slot];
}

}  // namespace drover::cuda
