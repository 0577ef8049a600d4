// Set-up and read-out, with Thrust.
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

struct Interleave {
  const float *x, *y;
  Vec2<float>* pairs;
  __device__ void operator()(std::uint32_t row) const { pairs[row] = {x[row], y[row]}; }
};

struct Separate {
  const Vec2<float>* pairs;
  float *x, *y;
  __device__ void operator()(std::uint32_t row) const {
    const Vec2<float> pair = pairs[row];
    x[row] = pair.x;
    y[row] = pair.y;
  }
};

template <class Body>
void enqueue_for(std::size_t count, cudaStream_t stream, Body body) {
  thrust::for_each_n(thrust::cuda::par_nosync.on(stream), thrust::counting_iterator<std::uint32_t>(0), count,
                     body);
}

}  // namespace

void enqueue_slot_ranges(const DevicePopulation& population, const DeviceBatch& batch, cudaStream_t stream) {
  enqueue_for(population.blocks, stream,
              FindRange{batch.stores[population.path.type].slots, batch.slots, population.ranges});
}

void enqueue_interleave(const float* columns, std::size_t rows, Vec2<float>* pairs, cudaStream_t stream) {
  enqueue_for(rows, stream, Interleave{columns, columns + rows, pairs});
}

void enqueue_separate(const Vec2<float>* pairs, std::size_t rows, float* columns, cudaStream_t stream) {
  enqueue_for(rows, stream, Separate{pairs, columns, columns + rows});
}

}  // namespace drover::cuda
