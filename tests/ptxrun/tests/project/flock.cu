// The device back end: a step is captured once as a graph, then replayed.
#include <thrust/binary_search.h>
#include <thrust/device_vector.h>
#include <thrust/iterator/counting_iterator.h>

#include <cub/device/device_radix_sort.cuh>

#include "flock.h"

namespace {

__global__ void find_cells(World world, const Bird* birds, int* cells, int count) {
  const int i = blockIdx.x * blockDim.x + threadIdx.x;
  if (i < count) cells[i] = world.cell_of(birds[i]);
}

__global__ void steer_all(World world, const Bird* sorted, const int* starts, Bird* out, int count) {
  const int i = blockIdx.x * blockDim.x + threadIdx.x;
  if (i < count) out[i] = steer(world, sorted, starts, i);
}

template <class T>
T* raw(thrust::device_vector<T>& v) {
  return v.data().get();
}

}  // namespace

int flock_on_device(World world, Bird* host, int count, int steps) {
  const int cell_count = world.cells * world.cells, blocks = (count + 127) / 128;
  thrust::device_vector<Bird> birds(host, host + count), sorted(count);
  thrust::device_vector<int> cells(count), sorted_cells(count), starts(cell_count + 1);
  cudaStream_t stream;
  cudaStreamCreate(&stream);
  size_t bytes = 0;
  auto sort = [&](void* scratch) {
    cub::DeviceRadixSort::SortPairs(scratch, bytes, raw(cells), raw(sorted_cells), raw(birds), raw(sorted),
                                    count, 0, 24, stream);
  };
  sort(nullptr);
  thrust::device_vector<char> scratch(bytes);

  cudaStreamBeginCapture(stream, cudaStreamCaptureModeGlobal);
  find_cells<<<blocks, 128, 0, stream>>>(world, raw(birds), raw(cells), count);
  sort(raw(scratch));
  const thrust::counting_iterator<int> zero(0);
  thrust::lower_bound(thrust::cuda::par_nosync.on(stream), sorted_cells.begin(), sorted_cells.end(), zero,
                      zero + cell_count + 1, starts.begin());
  steer_all<<<blocks, 128, 0, stream>>>(world, raw(sorted), raw(starts), raw(birds), count);
  cudaGraph_t graph;
  cudaGraphExec_t step;
  if (cudaStreamEndCapture(stream, &graph) || cudaGraphInstantiate(&step, graph)) return cudaGetLastError();

  while (steps--) cudaGraphLaunch(step, stream);
  thrust::copy(birds.begin(), birds.end(), host);
  cudaGraphExecDestroy(step);
  cudaGraphDestroy(graph);
  cudaStreamDestroy(stream);
  return cudaGetLastError();
}
