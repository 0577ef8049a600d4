// Builds the grids by a counting sort: agents count themselves into their cells, CUB scans the counts, and
// each agent takes its place. That is 4 launches at any size, where a radix sort alone takes up to 6.
// A small replica takes one block for all of it.
#include <algorithm>
#include <cub/device/device_scan.cuh>

#include "kernels/cuda/block.cuh"
#include "kernels/cuda/small_sort.cuh"

namespace drover::cuda {
namespace {

struct GridView : SlotView {
  std::uint32_t first_cell;
  Grid grid;
};

__device__ Block<GridView> block_with_grid(const DevicePopulation& population, const DeviceBatch& batch) {
  return {population, batch, false, [&](GridView& view, std::uint32_t index, const Clock&) {
            const Slot& slot = population.storage.slots[index];
            view.first_cell = slot.first_cell;
            view.grid = slot.grid;
          }};
}

/// Counts the agents of each cell or, with kPlacing, puts them in their entries. Placing counts down again,
/// and so leaves zeros for the next step.
template <bool kPlacing>
__global__ void __launch_bounds__(kBlock)
    sort_kernel(DROVER_GRID_CONSTANT DevicePopulation population, DROVER_GRID_CONSTANT DeviceBatch batch) {
  const Storage& storage = population.storage;
  const Block<GridView> block = block_with_grid(population, batch);
  const Grid& grid = block.view().grid;
  if (!block.view().has_agent(block.row()) || grid.x.size == 0) return;
  const Vec2<float> position = storage.copy(block.view().odd)[block.row()];
  const std::uint32_t cell = block.view().first_cell + grid.key(position);
  if constexpr (kPlacing) {
    place_entry(population, storage.entries.starts[cell] + atomicSub(population.counts + cell, 1) - 1,
                block.row(), position);
  } else {
    atomicAdd(population.counts + cell, 1);
  }
}

__global__ void __launch_bounds__(kMaxGroup, 1)
    small_sort_kernel(DROVER_GRID_CONSTANT DevicePopulation population,
                      DROVER_GRID_CONSTANT DeviceBatch batch) {
  sort_in_block<kMaxGroup>(population, batch, blockIdx.x);
}

/// Two columns that are put in the order of the cells together. The ids count as a column, and come last.
struct ColumnPair {
  float *first, *second;
};

/// Gathers two columns in the order of the cells, into the copy of the positions that is not in use. With
/// kReturning it copies them back, and after the ids also the positions.
template <bool kReturning>
__global__ void __launch_bounds__(kBlock)
    reorder_kernel(DROVER_GRID_CONSTANT DevicePopulation population, DROVER_GRID_CONSTANT DeviceBatch batch,
                   ColumnPair columns) {
  const Storage& storage = population.storage;
  const Block<GridView> block = block_with_grid(population, batch);
  const GridView& view = block.view();
  const std::uint32_t row = block.row();
  if (!view.has_agent(row) || view.grid.x.size == 0) return;
  const std::uint32_t entry = storage.entries.starts[view.first_cell] + row - view.first_row;
  Vec2<float>& spare = storage.copy(!view.odd)[row];
  if constexpr (kReturning) {
    const Vec2<float> cells = spare;
    columns.first[row] = cells.x;
    columns.second[row] = cells.y;
    if (columns.second != reinterpret_cast<float*>(storage.ids)) return;
    storage.rows[view.first_row + lane::to_bits(cells.y)] = row - view.first_row;
    storage.copy(view.odd)[row] = storage.entries.points[entry];
  } else {
    const std::uint32_t from = storage.entries.rows[entry];
    spare = {columns.first[from], columns.second[from]};
  }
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

bool has_small_grids(std::span<const DevicePopulation> populations) {
  return std::ranges::max(populations, {}, &DevicePopulation::most_cells).most_cells <= kSmallGrid;
}

void enqueue_grids(std::span<const DevicePopulation> populations, const DevicePopulation* left_out,
                   DeviceCells cells, const DeviceBatch& batch, cudaStream_t stream) {
  if (cells.size == 0) return;
  const bool small = has_small_grids(populations);
  if (!small) {
    for (const DevicePopulation& population : populations) {
      if (population.counts == nullptr) continue;
      sort_kernel<false>
          <<<population.blocks, kBlock, Block<GridView>::bytes(population), stream>>>(population, batch);
    }
    scan(cells, stream);
  }
  for (const DevicePopulation& population : populations) {
    if (population.counts == nullptr || &population == left_out) continue;
    if (small) {
      small_sort_kernel<<<batch.slots, kMaxGroup, small_sort_bytes(population), stream>>>(population, batch);
    } else {
      sort_kernel<true>
          <<<population.blocks, kBlock, Block<GridView>::bytes(population), stream>>>(population, batch);
    }
    if (population.cover_column >= 0) {
      const std::size_t rows = population.first_entry + population.storage.stride;
      bounds_kernel<<<(rows + kLongRun - 1) / kLongRun, kWarp, 0, stream>>>(population.storage.entries);
    }
  }
  check(cudaGetLastError(), "building a grid");
}

void enqueue_storing_by_cell(const DevicePopulation& population, std::size_t width, const DeviceBatch& batch,
                             cudaStream_t stream) {
  const auto column = [&](std::size_t index) {
    return index < width ? population.storage.column(index)
                         : reinterpret_cast<float*>(population.storage.ids);
  };
  const std::size_t bytes = Block<GridView>::bytes(population);
  for (std::size_t first = 2; first <= width; first += 2) {
    const ColumnPair columns{column(first), column(first + 1)};
    reorder_kernel<false><<<population.blocks, kBlock, bytes, stream>>>(population, batch, columns);
    reorder_kernel<true><<<population.blocks, kBlock, bytes, stream>>>(population, batch, columns);
  }
  check(cudaGetLastError(), "sorting agents");
}

}  // namespace drover::cuda
