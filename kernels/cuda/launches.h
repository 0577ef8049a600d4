// The device's copy of a batch, and the work that can be queued on it. Nothing here waits or allocates.
#pragma once

#include <cuda_runtime_api.h>

#include <cstdint>

#include "kernels/backend.h"

namespace drover::cuda {

inline constexpr std::uint32_t kBlock = 256;  ///< threads, and so rows, in a block

/// The first and last slot that have rows in a block.
struct alignas(8) SlotRange {
  std::uint32_t first, last;
};

struct DevicePopulation {
  /// Two copies, `stride` apart. A replica at step n reads copy n % 2 and writes the other, so every step
  /// is the same launch, and a replica at rest costs no copying.
  float2* shared;
  float* columns;  ///< the others, `stride` apart; a link is an id in its replica
  std::size_t stride;
  Slot* slots;
  SlotRange* ranges;  ///< of each block
  std::uint32_t blocks;
  int index;  ///< among the populations

  DROVER_HOST_DEVICE float* column(std::size_t column) const { return columns + (column - 2) * stride; }
};

struct DeviceReplica {
  Clock clock;
  Schedule schedule;
  std::array<Sums, kMaxPopulations> sums;  ///< of the step under way
  unsigned long long rows;                 ///< of its slot, in all populations
  unsigned long long rows_done;            ///< in the step under way
};

struct DeviceBatch {
  DeviceReplica* replicas;
  std::uint32_t* sample_counts;  ///< of each slot, in this call of advance
  Sample* samples;               ///< [sample][slot]
  std::uint32_t slots;
};

/// One step of one population, with its metrics and the stop rule, in one kernel.
void enqueue_step(CodePath path, const DevicePopulation& population, const DeviceBatch& batch, bool closing,
                  cudaStream_t stream);

/// Fills `population.ranges` from `population.slots`.
void enqueue_slot_ranges(const DevicePopulation& population, std::uint32_t slots, cudaStream_t stream);

/// Between two columns end to end, as in a Table, and pairs.
void enqueue_interleave(const float* columns, std::size_t rows, float2* pairs, cudaStream_t stream);
void enqueue_separate(const float2* pairs, std::size_t rows, float* columns, cudaStream_t stream);

}  // namespace drover::cuda
