// Builds the whole grid of a replica in one block, with the counts of its cells in shared memory.
#pragma once

#include <cub/block/block_scan.cuh>

#include "kernels/cuda/launches.h"

namespace drover::cuda {

__device__ inline void place_entry(const DevicePopulation& population, std::uint32_t entry, std::uint32_t row,
                                   Vec2<float> position) {
  const Storage& storage = population.storage;
  storage.entries.points[entry] = position;
  storage.entries.rows[entry] = row;
  if (population.cover_column >= 0) {
    storage.entries.radii[entry] = storage.column(population.cover_column)[row];
  }
}

/// The dynamic shared memory that `sort_in_block` needs.
inline std::size_t small_sort_bytes(const DevicePopulation& population) {
  return population.most_cells * sizeof(std::uint32_t);
}

/// All `kThreads` threads of a block must call it.
template <std::uint32_t kThreads>
__device__ void sort_in_block(const DevicePopulation& population, const DeviceBatch& batch,
                              std::uint32_t slot_index) {
  using Scan = cub::BlockScan<std::uint32_t, kThreads, cub::BLOCK_SCAN_WARP_SCANS>;
  __shared__ typename Scan::TempStorage scratch;
  extern __shared__ std::uint32_t counts[];
  const Storage& storage = population.storage;
  const Slot slot = storage.slots[slot_index];
  const Progress& progress = batch.replicas[slot_index].progress;
  if (slot.grid.x.size == 0 || !running(progress.clock, progress.schedule)) return;
  const Vec2<float>* positions = storage.copy((progress.clock.step & 1) != 0);
  const std::uint32_t cells = slot.grid.cells() + 1;  // the extra cell holds the end of the entries
  const auto in_turns = [](std::uint32_t begin, std::uint32_t size, auto body) {
    for (std::uint32_t at = threadIdx.x; at < size; at += kThreads) body(begin + at);
    __syncthreads();
  };
  in_turns(0, cells, [&](std::uint32_t cell) { counts[cell] = 0; });
  in_turns(slot.first_row, slot.count,
           [&](std::uint32_t row) { atomicAdd(&counts[slot.grid.key(positions[row])], 1); });

  const std::uint32_t share = (cells + kThreads - 1) / kThreads | 1;  // odd, to avoid bank conflicts
  const Interval own{min(threadIdx.x * share, cells), min((threadIdx.x + 1) * share, cells)};
  std::uint32_t sum = 0;
  for (std::uint32_t cell = own.begin; cell < own.end; ++cell) sum += counts[cell];
  Scan(scratch).ExclusiveSum(sum, sum);
  sum += population.first_entry + slot.first_row;
  for (std::uint32_t cell = own.begin; cell < own.end; ++cell) counts[cell] = sum += counts[cell];
  __syncthreads();

  in_turns(slot.first_row, slot.count, [&](std::uint32_t row) {
    const Vec2<float> position = positions[row];
    place_entry(population, atomicSub(&counts[slot.grid.key(position)], 1) - 1, row, position);
  });
  in_turns(0, cells,
           [&](std::uint32_t cell) { storage.entries.starts[slot.first_cell + cell] = counts[cell]; });
}

}  // namespace drover::cuda
