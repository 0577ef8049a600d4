// Builds the grids by a counting sort: agents count themselves into their cells, CUB scans the counts, and
// each agent takes its place. That is 4 launches at any size, where a radix sort alone takes up to 6.
// A small replica takes one block for all of it.
#include <algorithm>
#include <cub/block/block_scan.cuh>
#include <cub/device/device_scan.cuh>

#include "kernels/cuda/block.cuh"

namespace drover::cuda {
namespace {

struct GridView : SlotView {
  std::uint32_t first_cell;
  Grid grid;
};

__device__ void place(const Storage& storage, int cover_column, std::uint32_t entry, std::uint32_t row,
                      Vec2<float> position) {
  storage.entries.points[entry] = position;
  storage.entries.rows[entry] = row;
  if (cover_column >= 0) storage.entries.radii[entry] = storage.column(cover_column)[row];
}

/// Counts the agents of each cell or, with kPlacing, puts them in their entries. Placing counts down again,
/// and so leaves zeros for the next step.
template <bool kPlacing>
__global__ void __launch_bounds__(kBlock)
    sort_kernel(DROVER_GRID_CONSTANT DevicePopulation population, DROVER_GRID_CONSTANT DeviceBatch batch) {
  const Storage& storage = population.storage;
  const Block<GridView> block(population, batch, false,
                              [&](GridView& view, std::uint32_t index, const Clock&) {
                                const Slot& slot = storage.slots[index];
                                view.first_cell = slot.first_cell;
                                view.grid = slot.grid;
                              });
  const Grid& grid = block.view().grid;
  if (!block.view().has_agent(block.row()) || grid.x.size == 0) return;
  const Vec2<float> position = storage.copy(block.view().odd)[block.row()];
  const std::uint32_t cell = block.view().first_cell + grid.key(position);
  if constexpr (kPlacing) {
    place(storage, population.cover_column,
          storage.entries.starts[cell] + atomicSub(population.counts + cell, 1) - 1, block.row(), position);
  } else {
    atomicAdd(population.counts + cell, 1);
  }
}

constexpr std::uint32_t kSmallGrid = 8192;  ///< the most cells whose counts fit shared memory

/// Builds each replica's whole grid in one block. The population's entries begin at `first_entry`.
__global__ void __launch_bounds__(kMaxGroup) small_sort_kernel(Storage storage, const DeviceReplica* replicas,
                                                               int cover_column, std::uint32_t first_entry) {
  using Scan = cub::BlockScan<std::uint32_t, kMaxGroup, cub::BLOCK_SCAN_WARP_SCANS>;
  __shared__ Scan::TempStorage scratch;
  extern __shared__ std::uint32_t counts[];
  const Slot slot = storage.slots[blockIdx.x];
  const Progress& progress = replicas[blockIdx.x].progress;
  if (slot.grid.x.size == 0 || !running(progress.clock, progress.schedule)) return;
  const Vec2<float>* positions = storage.copy((progress.clock.step & 1) != 0);
  const std::uint32_t cells = slot.grid.cells() + 1;  // the extra cell holds the end of the entries
  const auto in_turns = [](std::uint32_t begin, std::uint32_t size, auto body) {
    for (std::uint32_t at = threadIdx.x; at < size; at += kMaxGroup) body(begin + at);
    __syncthreads();
  };
  in_turns(0, cells, [&](std::uint32_t cell) { counts[cell] = 0; });
  in_turns(slot.first_row, slot.count,
           [&](std::uint32_t row) { atomicAdd(&counts[slot.grid.key(positions[row])], 1); });

  const std::uint32_t share = (cells + kMaxGroup - 1) / kMaxGroup | 1;  // odd, to avoid bank conflicts
  const Interval own{min(threadIdx.x * share, cells), min((threadIdx.x + 1) * share, cells)};
  std::uint32_t sum = 0;
  for (std::uint32_t cell = own.begin; cell < own.end; ++cell) sum += counts[cell];
  Scan(scratch).ExclusiveSum(sum, sum);
  sum += first_entry + slot.first_row;
  for (std::uint32_t cell = own.begin; cell < own.end; ++cell) counts[cell] = sum += counts[cell];
  __syncthreads();

  in_turns(slot.first_row, slot.count, [&](std::uint32_t row) {
    const Vec2<float> position = positions[row];
    place(storage, cover_column, atomicSub(&counts[slot.grid.key(position)], 1) - 1, row, position);
  });
  in_turns(0, cells,
           [&](std::uint32_t cell) { storage.entries.starts[slot.first_cell + cell] = counts[cell]; });
}

/// Computes the bounds of the runs of entries, with one warp for each long run.
__global__ void __launch_bounds__(kWarp) bounds_kernel(Entries entries) {
  static_assert(kRun == kWarp);
  __shared__ cub::WarpReduce<Bounds>::TempStorage scratch;
  const std::uint32_t run = blockIdx.x * kRun + threadIdx.x;
  const Bounds bounds = entries.runs[run] = entries.bound_run(run);
  const Bounds all = cub::WarpReduce<Bounds>(scratch).Sum(bounds);
  if (threadIdx.x == 0) entries.long_runs[blockIdx.x] = all;
}

void scan(DeviceCells& cells, cudaStream_t stream) {
  check(cub::DeviceScan::ExclusiveSum(cells.scratch, cells.scratch_bytes, cells.counts, cells.starts,
                                      cells.size, stream),
        "building a grid");
}

}  // namespace

std::size_t scan_scratch_bytes(std::size_t cells) {
  DeviceCells query{.size = cells};
  if (cells > 0) scan(query, nullptr);
  return query.scratch_bytes;
}

void enqueue_grids(std::span<const DevicePopulation> populations, DeviceCells cells, const DeviceBatch& batch,
                   cudaStream_t stream) {
  if (cells.size == 0) return;
  const bool small =
      std::ranges::max(populations, {}, &DevicePopulation::most_cells).most_cells <= kSmallGrid;
  if (!small) {
    for (const DevicePopulation& population : populations) {
      if (population.counts == nullptr) continue;
      sort_kernel<false>
          <<<population.blocks, kBlock, Block<GridView>::bytes(population), stream>>>(population, batch);
    }
    scan(cells, stream);
  }
  std::uint32_t rows = 0;  // an upper bound on the entries of the populations so far
  for (const DevicePopulation& population : populations) {
    if (population.counts == nullptr) continue;
    if (small) {
      small_sort_kernel<<<batch.slots, kMaxGroup, population.most_cells * sizeof(std::uint32_t), stream>>>(
          population.storage, batch.replicas, population.cover_column, rows);
    } else {
      sort_kernel<true>
          <<<population.blocks, kBlock, Block<GridView>::bytes(population), stream>>>(population, batch);
    }
    rows += population.storage.stride;
    if (population.cover_column >= 0) {
      bounds_kernel<<<(rows + kLongRun - 1) / kLongRun, kWarp, 0, stream>>>(population.storage.entries);
    }
  }
  check(cudaGetLastError(), "building a grid");
}

}  // namespace drover::cuda
