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

/// Words of shared memory. The padding keeps the terms out of each other's banks.
constexpr std::size_t sum_scratch_words(int terms, std::uint32_t threads) {
  return std::size_t{threads + threads / kValuesPerSummer} * terms;
}

/// Calls `add(term, sum)` in one thread for each term. `threads` is the block's size: a power of two from
/// kWarp to kMaxGroup. A few threads sum each term from shared memory, which takes a fifth of the
/// instructions of cub::BlockReduce, where all threads shuffle all terms.
template <class Terms, class Add>
__device__ void sum_over_block(const Terms& group, std::uint32_t threads, std::int64_t* scratch, Add add) {
  static_assert(Terms::kTerms <= kValuesPerSummer && kMaxGroup <= kWarp * kValuesPerSummer);
  const std::uint32_t team = threads / kValuesPerSummer;
  for_each_index<Terms::kTerms>(
      [&]<int kTerm>() { scratch[kTerm * (threads + team) + threadIdx.x] = group.terms[kTerm]; });
  __syncthreads();
  if (threadIdx.x / kWarp * kWarp >= Terms::kTerms * team) return;
  const int term = min(static_cast<int>(threadIdx.x / team), Terms::kTerms - 1);
  const std::int64_t* values = scratch + term * (threads + team) + threadIdx.x % team;
  std::int64_t sum = values[0];
  for_each_index<kValuesPerSummer, 1>(
      [&]<int kValue>() { sum = Terms::merge(term, sum, values[kValue * team]); });
  for (std::uint32_t apart = team / 2; apart > 0; apart /= 2) {
    sum = Terms::merge(term, sum, __shfl_xor_sync(~0U, sum, static_cast<int>(apart)));
  }
  if (threadIdx.x == term * team) add(term, sum);
}

/// For one thread, after all sums of the step have been added.
__device__ inline void end_step(const DeviceBatch& batch, DeviceReplica& replica, std::uint32_t slot,
                                bool measured, bool closing) {
  std::int64_t* sample = measured ? batch.sample(batch.sample_counts[slot], slot) : nullptr;
  for (std::uint32_t population = 0; measured && population < batch.populations; ++population) {
    for (int word = 0; word < kSumWords; ++word) {
      sample[1 + population * kSumWords + word] = static_cast<std::int64_t>(
          atomicExch(reinterpret_cast<unsigned long long*>(&replica.sums[population][word]), 0));
    }
  }
  close_step(replica.progress, sample);
  if (measured && keeps_sample(replica.progress, closing)) ++batch.sample_counts[slot];
}

}  // namespace drover::cuda
