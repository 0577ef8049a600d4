// Moves columns between the order of ids and the order of storage, with Thrust.
#include <thrust/binary_search.h>
#include <thrust/execution_policy.h>
#include <thrust/for_each.h>
#include <thrust/iterator/counting_iterator.h>

#include "kernels/cuda/launches.h"

namespace drover::cuda {
namespace {

struct FindRange {
  const Slot* slots;
  std::uint32_t count;
  SlotRange* ranges;

  struct Before {
    __device__ bool operator()(std::uint32_t row, const Slot& slot) const { return row < slot.first_row; }
  };
  __device__ std::uint32_t slot_of(std::uint32_t row) const {
    return thrust::upper_bound(thrust::seq, slots, slots + count, row, Before{}) - slots - 1;
  }
  __device__ void operator()(std::uint32_t block) const {
    ranges[block] = {slot_of(block * kBlock), slot_of(block * kBlock + kBlock - 1)};
  }
};

struct Invert {
  const std::uint32_t* ids;
  std::uint32_t* rows;
  __device__ void operator()(std::uint32_t row) const { rows[ids[row]] = row; }
};

/// Copies one agent's cells from the staging area into the storage (kStoring), or back.
template <bool kStoring>
struct Move {
  StagingArea staged;
  Storage storage;

  __device__ void operator()(std::uint32_t at) const {
    const bool ordered = storage.ids != nullptr;
    const std::uint32_t row = staged.first_row + at;
    float* cell = staged.cells + (ordered ? storage.ids[row] : at);
    const std::uint32_t* renamed = kStoring ? storage.rows : storage.ids;
    for (std::uint32_t column = staged.first; column < staged.end; ++column) {
      const auto in = [&](ColumnSet set) { return column < 8 * sizeof(ColumnSet) && contains(set, column); };
      if (in(staged.skipped)) continue;
      Vec2<float>& pair = storage.copy(staged.odd)[row];
      float& stored = column == staged.first       ? pair.x
                      : column == staged.first + 1 ? pair.y
                                                   : storage.column(column)[row];
      float& outside = cell[std::size_t{column} * staged.rows];
      const float value = kStoring ? outside : stored;
      (kStoring ? stored : outside) = ordered && in(staged.links)
                                          ? lane::from_bits(renamed[staged.first_row + lane::to_bits(value)])
                                          : value;
    }
  }
};

template <class Body>
void enqueue_for(std::size_t count, cudaStream_t stream, Body body) {
  thrust::for_each_n(thrust::cuda::par_nosync.on(stream), thrust::counting_iterator<std::uint32_t>(0), count,
                     body);
}

}  // namespace

void enqueue_slot_ranges(const DevicePopulation& population, const DeviceBatch& batch, cudaStream_t stream) {
  enqueue_for(population.blocks, stream, FindRange{population.storage.slots, batch.slots, population.ranges});
}

void enqueue_store(const StagingArea& staged, const Storage& storage, cudaStream_t stream) {
  if (storage.ids != nullptr) {
    enqueue_for(staged.rows, stream, Invert{storage.ids + staged.first_row, storage.rows + staged.first_row});
  }
  enqueue_for(staged.rows, stream, Move<true>{staged, storage});
}

void enqueue_fetch(const StagingArea& staged, const Storage& storage, cudaStream_t stream) {
  enqueue_for(staged.rows, stream, Move<false>{staged, storage});
}

}  // namespace drover::cuda
