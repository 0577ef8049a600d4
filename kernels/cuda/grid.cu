// Builds the grids by a counting sort: agents count themselves into their cells, CUB scans the counts, and
// each agent takes its place. That is 4 launches at any size, where a radix sort alone takes up to 6.
#include <cub/device/device_scan.cuh>

#include "kernels/cuda/block.cuh"

namespace drover::cuda {
namespace {

template <bool kPlacing>
__global__ void __launch_bounds__(kBlock)
    sort_kernel(DevicePopulation population, Storage storage, DROVER_GRID_CONSTANT DeviceBatch batch,
                int cover_column) {
  const Block<SlotView> block(population, storage, batch, false, [](SlotView&, const Slot&, const Clock&) {});
  const Slot& slot = storage.slots[block.slot()];
  if (!block.has_agent() || slot.grid.x.size == 0) return;
  const std::uint32_t row = block.row();
  const Vec2<float> position = storage.copy(block.view().odd)[row];
  const std::uint32_t cell = slot.first_cell + slot.grid.key(position);
  if constexpr (kPlacing) {
    const std::uint32_t entry = storage.entries.starts[cell] + population.ranks[row];
    storage.entries.points[entry] = position;
    storage.entries.rows[entry] = row;
    if (cover_column >= 0) storage.entries.radii[entry] = storage.column(cover_column)[row];
    population.counts[cell] = 0;
  } else {
    population.ranks[row] = atomicAdd(population.counts + cell, 1);
  }
}

/// A warp for each long run.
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
  const auto for_each_grid = [&](auto launch) {
    for (const DevicePopulation& population : populations) {
      if (population.counts == nullptr) continue;
      launch(population, batch.stores[population.path.type],
             kAgentTypes[population.path.type].needs.cover_column);
    }
  };
  for_each_grid([&](const DevicePopulation& population, const Storage& storage, int cover_column) {
    sort_kernel<false><<<population.blocks, kBlock, 0, stream>>>(population, storage, batch, cover_column);
  });
  scan(cells, stream);
  std::size_t rows = 0;  // its entries end here at the latest
  for_each_grid([&](const DevicePopulation& population, const Storage& storage, int cover_column) {
    sort_kernel<true><<<population.blocks, kBlock, 0, stream>>>(population, storage, batch, cover_column);
    rows += storage.stride;
    if (cover_column >= 0) {
      bounds_kernel<<<(rows + kLongRun - 1) / kLongRun, kWarp, 0, stream>>>(storage.entries);
    }
  });
  check(cudaGetLastError(), "building a grid");
}

}  // namespace drover::cuda
