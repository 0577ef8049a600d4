// Owners of CUDA objects.
#pragma once

#include <cuda_runtime_api.h>

#include <memory>
#include <type_traits>

#include "kernels/cuda/check.h"

namespace drover::cuda {

template <class Handle, cudaError_t (*kRelease)(Handle)>
struct Release {
  void operator()(Handle handle) const {
    kRelease(handle);  // nothing can be done about a failure here
  }
};

template <class Handle, cudaError_t (*kRelease)(Handle)>
using Owner = std::unique_ptr<std::remove_pointer_t<Handle>, Release<Handle, kRelease>>;

using Stream = Owner<cudaStream_t, cudaStreamDestroy>;
using Event = Owner<cudaEvent_t, cudaEventDestroy>;
using Graph = Owner<cudaGraphExec_t, cudaGraphExecDestroy>;
using DeviceMemory = Owner<void*, cudaFree>;
using PinnedMemory = Owner<void*, cudaFreeHost>;

inline Stream make_stream() {
  cudaStream_t stream = nullptr;
  check(cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking), "making a stream");
  return Stream(stream);
}

inline Event make_event() {
  cudaEvent_t event = nullptr;
  check(cudaEventCreateWithFlags(&event, cudaEventDisableTiming), "making an event");
  return Event(event);
}

inline PinnedMemory allocate_pinned(std::size_t bytes) {
  void* block = nullptr;
  check(cudaMallocHost(&block, bytes), "allocating pinned memory");
  return PinnedMemory(block);
}

template <class Item>
void enqueue_copy(Item* to, const Item* from, std::size_t count, cudaStream_t stream) {
  if (count == 0) return;
  check(cudaMemcpyAsync(to, from, count * sizeof(Item), cudaMemcpyDefault, stream), "copying");
}

/// Waits for all work in a stream.
inline void finish(cudaStream_t stream) { check(cudaStreamSynchronize(stream), "running its work"); }

/// Records what `enqueue` puts in the stream as a graph.
template <class Enqueue>
Graph capture(cudaStream_t stream, Enqueue enqueue) {
  check(cudaStreamBeginCapture(stream, cudaStreamCaptureModeThreadLocal), "capturing a graph");
  enqueue();
  cudaGraph_t captured = nullptr;
  check(cudaStreamEndCapture(stream, &captured), "capturing a graph");
  const Owner<cudaGraph_t, cudaGraphDestroy> owner(captured);
  cudaGraphExec_t graph = nullptr;
  check(cudaGraphInstantiate(&graph, captured, 0), "preparing a graph");
  return Graph(graph);
}

/// Hands out aligned parts of one block. A first pass without a block finds the size that it needs.
class Arena {
 public:
  explicit Arena(void* block = nullptr) : block_(static_cast<std::byte*>(block)) {}

  template <class Item>
  Item* take(std::size_t count) {
    constexpr std::size_t kAlignment = 256;
    std::byte* start = block_ == nullptr ? nullptr : block_ + used_;
    used_ += (count * sizeof(Item) + kAlignment - 1) / kAlignment * kAlignment;
    return reinterpret_cast<Item*>(start);
  }

  std::size_t used() const { return used_; }

 private:
  std::byte* block_;
  std::size_t used_ = 0;
};

}  // namespace drover::cuda
