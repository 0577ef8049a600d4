// The device's copy of a batch, and the work that can be queued on it. Nothing here waits or allocates.
#pragma once

#include <cuda_runtime_api.h>

#include <cstdint>

#include "kernels/core/backend.h"

namespace drover::cuda {

inline constexpr std::uint32_t kBlock = 256;  ///< threads, and so rows, in a block

/// The first and last slot that have rows in a block.
struct alignas(8) SlotRange {
  std::uint32_t first, last;
};

/// A replica at step n reads copy n % 2 of its pairs and writes the other, so every step is the same launch,
/// and a replica at rest costs no copying. A link is a row, from the replica's first.
struct DevicePopulation {
  CodePath path;
  int index;                             ///< among the populations
  SlotRange* ranges;                     ///< of each block
  std::uint32_t blocks, slots_in_block;  ///< the second at most
  std::uint32_t largest, most_cells;     ///< the rows and cells of a slot
  std::uint32_t* counts;                 ///< of each cell, zero between steps; null if no slot has a grid
};

struct DeviceReplica {
  Progress progress;
  std::array<Sums, kMaxPopulations> sums;  ///< of the step under way
  unsigned long long rows;                 ///< of its slot, in all populations
  unsigned long long rows_done;            ///< in the step under way
};

struct DeviceBatch {
  DeviceReplica* replicas;
  std::uint32_t* sample_counts;  ///< of each slot, in this call of advance
  std::int64_t* samples;         ///< [sample][slot][word]
  std::uint32_t slots, populations;
  Stores stores;

  DROVER_HOST_DEVICE std::int64_t* sample(std::size_t number, std::size_t slot) const {
    return samples + (number * slots + slot) * sample_words(populations);
  }
};

/// The cells of all populations lie end to end, and so do their entries: one scan serves them all.
struct DeviceCells {
  std::uint32_t *counts, *starts;
  std::size_t size;
  void* scratch;
  std::size_t scratch_bytes;
};

std::size_t scan_scratch_bytes(std::size_t cells);

/// Sorts the agents of the running replicas into their grids.
void enqueue_grids(std::span<const DevicePopulation> populations, DeviceCells cells, const DeviceBatch& batch,
                   cudaStream_t stream);

/// One kernel each. One that moves agents also sums their metrics, and the last to end a replica's step tests
/// its stop rule.
void enqueue_step(const DevicePopulation& population, const DeviceBatch& batch, bool closing,
                  cudaStream_t stream);
void enqueue_pass(const DevicePopulation& population, int number, const DeviceBatch& batch, bool closing,
                  cudaStream_t stream);

/// The passes of a step, in order.
struct PassList {
  static constexpr int kMost = 8;
  struct Entry {
    CodePath path;
    int number, population;
  };
  Entry entries[kMost];
  int size;
};

/// All `steps` of a call in one kernel: for a Linked population alone, of at most kMaxGroup rows a slot, and
/// for populations that can step abreast, of at most kFewAgents.
void enqueue_resident_steps(const DevicePopulation& population, const DeviceBatch& batch, int steps,
                            cudaStream_t stream);
void enqueue_resident_passes(const PassList& passes, const DeviceBatch& batch, int steps,
                             cudaStream_t stream);

/// Fills `population.ranges` from its slots.
void enqueue_slot_ranges(const DevicePopulation& population, const DeviceBatch& batch, cudaStream_t stream);

/// A replica's columns on the device, end to end and by id as in a Table.
struct Staged {
  float* cells;
  std::uint32_t first_row, rows;  ///< of its slot
  std::uint32_t first, end;       ///< the columns to copy; the first two are the pairs
  ColumnSet skipped, links;
  bool odd;
};

/// Into the storage, in the order of its `ids` if it has them, and back.
void enqueue_store(const Staged& staged, const Storage& storage, cudaStream_t stream);
void enqueue_fetch(const Staged& staged, const Storage& storage, cudaStream_t stream);

}  // namespace drover::cuda
