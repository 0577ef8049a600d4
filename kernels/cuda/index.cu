// Fills the indices of a program. A grid takes 4 launches: count, scan, place and copy.
#include <bit>
#include <cub/block/block_scan.cuh>
#include <cub/device/device_radix_sort.cuh>

#include "kernels/cuda/block.cuh"
#include "kernels/cuda/stage.h"

namespace drover::cuda {
namespace {

using Method = DeviceIndex::Method;
using Key = program::Index::Key;

/// A thread's place among the agents of its replica.
struct Place {
  __device__ Place(const DeviceIndex& index, const DeviceBatch& batch, bool closing) {
    const Block<SlotView> block(index.population, batch, closing,
                                [](SlotView&, std::uint32_t, const Clock&) {});
    const SlotView view = block.view();
    row = block.row();
    slot = block.slot();
    first_row = view.first_row;
    count = view.count;
    has_agent = view.has_agent(row) && (view.measuring || !index.moved);
    pairs = index.population.storage.copy(view.odd != index.moved);
  }

  __device__ std::uint32_t first_key(const DeviceIndex& index) const {
    return program::first_key(index.keyed_by[slot].first_row, slot);
  }
  __device__ std::uint32_t id(const DeviceIndex& index, std::uint32_t of_row) const {
    return program::ColumnReader::id_in_row(index.population.storage, first_row, of_row);
  }

  __device__ void copy(const DeviceIndex& index, std::uint32_t from_row, std::uint32_t entry) const {
    index.arrays.ids[entry] = id(index, from_row);
    for (std::uint32_t place = 0; place < index.column_count; ++place) {
      index.arrays.column(place)[entry] =
          index.reader.read(index.population.storage, pairs, first_row, index.columns[place], from_row);
    }
  }

  std::uint32_t row, slot, first_row, count;
  bool has_agent;
  const Vec2<float>* pairs;
};

#define DROVER_INDEX_KERNEL(name)           \
  __global__ void __launch_bounds__(kBlock) \
      name(DROVER_GRID_CONSTANT DeviceIndex index, DROVER_GRID_CONSTANT DeviceBatch batch, bool closing)

DROVER_INDEX_KERNEL(copy_by_id_kernel) {
  const Place own(index, batch, closing);
  if (index.arrays.starts != nullptr && own.row == own.first_row) {
    index.arrays.starts[own.first_key(index)] = own.first_row;
    index.arrays.starts[own.first_key(index) + 1] = own.first_row + own.count;
  }
  if (own.has_agent) own.copy(index, own.row, own.first_row + own.id(index, own.row));
}

/// An agent's tag is its place among those that have arrived at its key or, for a radix sort, its row.
DROVER_INDEX_KERNEL(count_kernel) {
  const Place own(index, batch, closing);
  const Storage& storage = index.population.storage;
  if (!own.has_agent) {
    index.key_of[own.row] = index.keys;
    return;
  }
  std::uint32_t key = own.first_key(index);
  if (index.key == Key::kLink) {
    key +=
        program::link_key(lane::to_bits(storage.column(index.link)[own.row]), index.keyed_by[own.slot].count);
  } else {
    const Vec2<float> xy = own.pairs[own.row];
    const float z = index.dimensions == 3 ? storage.column(2)[own.row] : 0;
    key += program::cell_key<float>(program::grid_at(index.globals.of(own.slot) + index.grid),
                                    {xy.x, xy.y, z}, index.dimensions);
  }
  const std::uint32_t arrival = atomicAdd(index.counts + key, 1);
  const std::uint32_t at = index.method == Method::kRadix ? own.first_row + own.id(index, own.row) : own.row;
  index.key_of[at] = key;
  index.tag_of[at] = index.method == Method::kRadix ? own.row : arrival;
}

/// Each block scans a chunk of counts and clears them, and the last to finish scans the chunks' totals. That
/// is one launch fewer than CUB's scan takes.
__global__ void __launch_bounds__(kBlock) scan_kernel(DROVER_GRID_CONSTANT DeviceIndex index) {
  constexpr std::uint32_t kEach = kKeysInChunk / kBlock;
  using Scan = cub::BlockScan<std::uint32_t, kBlock, cub::BLOCK_SCAN_WARP_SCANS>;
  __shared__ Scan::TempStorage scratch;
  __shared__ bool is_last;
  const std::size_t first = std::size_t{blockIdx.x} * kKeysInChunk + threadIdx.x * kEach;
  struct alignas(16) Counts {
    std::uint32_t of[kEach];
  };
  Counts counts = *reinterpret_cast<Counts*>(index.counts + first);
  *reinterpret_cast<Counts*>(index.counts + first) = {};
  std::uint32_t total = 0;
  Scan(scratch).ExclusiveSum(counts.of, counts.of, total);
  *reinterpret_cast<Counts*>(index.in_chunk + first) = counts;

  volatile std::uint32_t* chunks = index.chunks;
  if (threadIdx.x == 0) {
    chunks[blockIdx.x] = total;
    __threadfence();  // makes the total visible before the count
    is_last = atomicInc(index.chunks + gridDim.x, gridDim.x - 1) == gridDim.x - 1;
    __threadfence();
  }
  __syncthreads();
  for (std::uint32_t done = 0, before = 0; is_last && done < gridDim.x; done += kBlock, before += total) {
    const std::uint32_t chunk = done + threadIdx.x;
    std::uint32_t agents = chunk < gridDim.x ? chunks[chunk] : 0;
    Scan(scratch).ExclusiveSum(agents, agents, total);
    if (chunk < gridDim.x) chunks[chunk] = before + agents;
    __syncthreads();
  }
}

/// Completes the starts and, for a counting sort, lists the ids of each key in the order of their arrival.
__global__ void __launch_bounds__(kBlock) place_kernel(DROVER_GRID_CONSTANT DeviceIndex index) {
  const auto start_of = [&](std::uint32_t key) {
    return index.chunks[key / kKeysInChunk] + index.in_chunk[key];
  };
  const std::uint32_t thread = blockIdx.x * kBlock + threadIdx.x;
  if (thread < index.keys) index.arrays.starts[thread] = start_of(thread);
  if (index.method != Method::kCounting || thread >= index.population.storage.stride) return;
  // Only users' rules search themselves, and their rows are in the order of ids.
  if (const std::uint32_t key = index.key_of[thread]; key < index.keys) {
    index.spare[start_of(key) + index.tag_of[thread]] = thread;
  }
}

DROVER_INDEX_KERNEL(rank_and_copy_kernel) {
  const Place own(index, batch, closing);
  if (!own.has_agent) return;
  const std::uint32_t* starts = index.arrays.starts + index.key_of[own.row];
  std::uint32_t entry = starts[0];
  for (std::uint32_t other = entry, end = starts[1]; other < end; ++other) {
    entry += index.spare[other] < own.row ? 1 : 0;
  }
  index.arrays.rows[entry] = own.row;
  own.copy(index, own.row, entry);
}

DROVER_INDEX_KERNEL(copy_in_order_kernel) {
  const Place own(index, batch, closing);
  if (!own.has_agent) return;
  const std::uint32_t entry = index.arrays.starts[own.first_key(index)] + own.row - own.first_row;
  own.copy(index, index.arrays.rows[entry], entry);
}

#undef DROVER_INDEX_KERNEL

void sort_rows(DeviceIndex& index, cudaStream_t stream) {
  check(cub::DeviceRadixSort::SortPairs(index.scratch, index.scratch_bytes, index.key_of, index.spare,
                                        index.tag_of, index.arrays.rows,
                                        static_cast<int>(index.population.storage.stride), 0,
                                        static_cast<int>(std::bit_width(index.keys)), stream),
        "sorting agents");
}

}  // namespace

std::size_t radix_scratch_bytes(DeviceIndex index) {
  index.scratch = nullptr;
  sort_rows(index, nullptr);
  return index.scratch_bytes;
}

void enqueue_index(DeviceIndex index, bool sorts, const DeviceBatch& batch, bool closing,
                   cudaStream_t stream) {
  const DevicePopulation& population = index.population;
  const auto launch = [&](auto kernel) {
    kernel<<<population.blocks, kBlock, Block<SlotView>::bytes(population), stream>>>(index, batch, closing);
  };
  if (index.method == Method::kById) {
    launch(copy_by_id_kernel);
  } else if (!sorts) {
    launch(copy_in_order_kernel);
  } else {
    launch(count_kernel);
    scan_kernel<<<chunks_for(index.keys), kBlock, 0, stream>>>(index);
    place_kernel<<<std::max(population.blocks, index.keys / kBlock + 1), kBlock, 0, stream>>>(index);
    if (index.method == Method::kRadix) sort_rows(index, stream);
    launch(index.method == Method::kRadix ? copy_in_order_kernel : rank_and_copy_kernel);
  }
  check(cudaGetLastError(), "sorting agents");
}

}  // namespace drover::cuda
