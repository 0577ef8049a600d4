// The device's copy of a batch, and the work that can be queued on it. Nothing here waits or allocates.
#pragma once

#include <cuda_runtime_api.h>

#include <cstdint>

#include "kernels/core/backend.h"

namespace drover::cuda {

inline constexpr std::uint32_t kWarp = 32;
inline constexpr std::uint32_t kBlock = 256;  ///< the threads, and so the rows, of a block

/// The first and last slot that have rows in a block.
struct alignas(8) SlotRange {
  std::uint32_t first, last;
};

/// What a block's threads know of a slot. It is read once into shared memory, not once for each agent.
struct alignas(16) SlotView {
  std::uint32_t first_row, capacity, count;
  bool running, measuring, odd, due;

  DROVER_HOST_DEVICE bool has_agent(std::uint32_t row) const { return running && row - first_row < count; }
};

/// One population on the device. A replica at step n reads copy n % 2 of its shared columns and writes the
/// other. So every step is the same launch, and a replica that has stopped costs no copying.
struct DevicePopulation {
  Storage storage;
  SlotRange* ranges;  ///< one for each block
  std::uint32_t blocks;
  std::uint32_t slots_in_block;       ///< the most slots that have rows in one block
  std::uint32_t largest, most_cells;  ///< the most rows and grid cells of a slot
  std::uint32_t* counts;              ///< agents in each cell; zero between steps; null without a grid
  int cover_column;                   ///< see Requirements
  std::uint32_t first_entry;          ///< the most entries that the grids of earlier populations have
  bool stored_by_cell;                ///< whether its rows are put in the order of its grid from time to time
};

struct DeviceReplica {
  Progress progress;

  /// The rows of its slot, summed over all populations. If a program ends the step, no count reaches this.
  unsigned long long rows;
  unsigned long long rows_done;  ///< the rows that have finished the step under way
};

struct DeviceBatch {
  DeviceReplica* replicas;
  std::uint32_t* sample_counts;  ///< the samples that each slot has kept in this call of `advance`
  std::int64_t* samples;         ///< [sample][slot][step and sums]
  std::int64_t* sums;            ///< [slot][word], of the step under way
  StopCondition* stops;          ///< [slot][population]
  std::uint32_t slots, populations, words;

  DROVER_HOST_DEVICE std::int64_t* sample(std::size_t number, std::size_t slot) const {
    return samples + (number * slots + slot) * (1 + words);
  }
  DROVER_HOST_DEVICE std::int64_t* sums_of(std::size_t slot) const { return sums + slot * words; }
  DROVER_HOST_DEVICE StopCondition* stops_of(std::size_t slot) const { return stops + slot * populations; }
};

/// The cells of all populations lie end to end, and so do their entries, so one scan serves them all.
struct DeviceCells {
  std::uint32_t *counts, *starts;
  std::size_t size;
  void* scratch;
  std::size_t scratch_bytes;
};

std::size_t scan_scratch_bytes(std::size_t cells);

inline constexpr std::uint32_t kSmallGrid = 8192;  ///< the most cells whose counts fit shared memory

/// Whether one block builds each grid of a replica.
bool has_small_grids(std::span<const DevicePopulation> populations);

/// Whether the launch of a pass can also build a small grid for the population that it runs over.
constexpr bool can_build_grid(const PassInfo& info) {
  return !info.fused && !info.moves && !info.searches() && info.timing != Timing::kOnlyIfDue;
}

/// Sorts the agents of the running replicas into their grids. A small grid that a pass builds is `left_out`.
void enqueue_grids(std::span<const DevicePopulation> populations, const DevicePopulation* left_out,
                   DeviceCells cells, const DeviceBatch& batch, cudaStream_t stream);

/// Puts the rows of a population with `width` columns in the order of its grid, which must be up to date.
void enqueue_storing_by_cell(const DevicePopulation& population, std::size_t width, const DeviceBatch& batch,
                             cudaStream_t stream);

/// The populations of a pass, by role.
using DeviceRoles = std::array<DevicePopulation, kMaxRoles>;

/// Each of these two launches one kernel. The block that moves the last agents of a replica also ends its
/// step, and tests its stop rule.
void enqueue_pass(const PassInfo& info, const DeviceRoles& roles, const DeviceBatch& batch, bool closing,
                  bool builds_grid, cudaStream_t stream);
void enqueue_fused_step(const PassInfo& info, const DevicePopulation& population, const DeviceBatch& batch,
                        bool closing, cudaStream_t stream);

/// A whole step of a small model, as the argument of a kernel that keeps a replica resident in one block.
struct ResidentModel {
  static constexpr std::size_t kMostPasses = 12, kMostPopulations = 4;
  struct Pass {
    int kernel;  ///< from `resident_pass_number`
    std::array<int, kMaxRoles> roles;
  };

  std::array<Storage, kMostPopulations + 1> populations;  ///< the last is for roles that have none
  std::array<Pass, kMostPasses> passes;
  int pass_count;
};

int resident_pass_number(const PassInfo& info);

/// Each of these two takes all `steps` of a call in one kernel. The first is for a model that is a single
/// fused step, with at most kMaxGroup rows in a slot. The second is for tiny replicas.
void enqueue_resident_steps(const PassInfo& info, const DevicePopulation& population,
                            const DeviceBatch& batch, int steps, cudaStream_t stream);
void enqueue_resident_passes(const ResidentModel& model, const DeviceBatch& batch, int steps,
                             cudaStream_t stream);

/// Fills `population.ranges` from its slots.
void enqueue_slot_ranges(const DevicePopulation& population, const DeviceBatch& batch, cudaStream_t stream);

/// Words to copy within the device.
struct Piece {
  std::uint32_t* to;
  const std::uint32_t* from;
  std::size_t words;
};

/// A staging area on the device, which holds a replica's columns as a Table does: end to end, and in id
/// order.
struct StagingArea {
  float* cells;                   ///< where the column `first` begins
  std::uint32_t first_row, rows;  ///< the replica's rows in the storage
  std::uint32_t first, end;       ///< the columns to copy; the first two are the shared ones
  ColumnSet skipped, links;
  bool odd;
};

struct StagingAreas {
  std::span<const StagingArea> areas;
  std::uint32_t most_rows;
};

/// The lists that these three take lie on the device. `enqueue_store` copies from staging areas into the
/// storage, in the order of the storage's `ids` if it has links. `enqueue_fetch` copies back.
void enqueue_pieces(std::span<const Piece> pieces, cudaStream_t stream);
void enqueue_store(const StagingAreas& list, const DevicePopulation& population, cudaStream_t stream);
void enqueue_fetch(const StagingAreas& list, const DevicePopulation& population, cudaStream_t stream);

}  // namespace drover::cuda
