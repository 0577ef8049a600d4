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

/// The threads of a block share each piece.
struct CopyPiece {
  const Piece* pieces;
  __device__ void operator()(std::size_t thread) const {
    const Piece piece = pieces[thread / kBlock];
    for (std::size_t word = thread % kBlock; word < piece.words; word += kBlock) {
      piece.to[word] = piece.from[word];
    }
  }
};

/// Calls `body(area, at)` for each agent of some staging areas.
template <class Body>
struct ForAgents {
  const StagingArea* areas;
  std::uint32_t most_rows;
  Body body;

  __device__ void operator()(std::size_t thread) const {
    const StagingArea area = areas[thread / most_rows];
    if (const auto at = static_cast<std::uint32_t>(thread % most_rows); at < area.rows) body(area, at);
  }
};

/// Computes the storage's `rows` from its `ids`. With `resets`, both become the identity.
struct Invert {
  Storage storage;
  bool resets;

  __device__ void operator()(const StagingArea& staged, std::uint32_t at) const {
    if (resets) storage.ids[staged.first_row + at] = at;
    storage.rows[staged.first_row + storage.ids[staged.first_row + at]] = at;
  }
};

/// Copies one agent's cells from the staging area into the storage (kStoring), or back.
template <bool kStoring>
struct Move {
  Storage storage;

  __device__ void operator()(const StagingArea& staged, std::uint32_t at) const {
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
      float& outside = cell[std::size_t{column - staged.first} * staged.rows];
      const float value = kStoring ? outside : stored;
      (kStoring ? stored : outside) = ordered && in(staged.links)
                                          ? lane::from_bits(renamed[staged.first_row + lane::to_bits(value)])
                                          : value;
    }
  }
};

template <class Body>
void enqueue_for(std::size_t count, cudaStream_t stream, Body body) {
  if (count == 0) return;
  thrust::for_each_n(thrust::cuda::par_nosync.on(stream), thrust::counting_iterator<std::size_t>(0), count,
                     body);
}

template <class Body>
void enqueue_for_agents(const StagingAreas& list, cudaStream_t stream, Body body) {
  enqueue_for(list.areas.size() * list.most_rows, stream,
              ForAgents<Body>{list.areas.data(), list.most_rows, body});
}

}  // namespace

void enqueue_slot_ranges(const DevicePopulation& population, const DeviceBatch& batch, cudaStream_t stream) {
  enqueue_for(population.blocks, stream, FindRange{population.storage.slots, batch.slots, population.ranges});
}

void enqueue_pieces(std::span<const Piece> pieces, cudaStream_t stream) {
  enqueue_for(pieces.size() * kBlock, stream, CopyPiece{pieces.data()});
}

void enqueue_store(const StagingAreas& list, const DevicePopulation& population, cudaStream_t stream) {
  if (population.storage.ids != nullptr) {
    enqueue_for_agents(list, stream, Invert{population.storage, population.stored_by_cell});
  }
  enqueue_for_agents(list, stream, Move<true>{population.storage});
}

void enqueue_fetch(const StagingAreas& list, const DevicePopulation& population, cudaStream_t stream) {
  enqueue_for_agents(list, stream, Move<false>{population.storage});
}

}  // namespace drover::cuda
