// Allocating, registering and freeing memory.
#include "memory.h"
#include "stats.h"
#include "stream.h"

using namespace ptxrun;

namespace {

constexpr u64 kAllocationGranularity = 512;
constexpr u64 kMostBytesAwaitingFree = 256 << 20;

// A region lives on after it is freed for as long as queued work or a graph holds it.
using Allocation = std::shared_ptr<const Region>;

struct Heap {
  std::map<u64, Allocation> allocations;
  std::map<int, u64> used_bytes;  // by device
  u64 bytes_awaiting_free = 0, release_threshold = 0;
};
Heap& heap() { return immortal<Heap>(); }

Allocation allocate(size_t size, RegionKind kind, int device) {
  const bool on_device = kind == RegionKind::Device;
  require(!on_device || size <= settings().memory_bytes - heap().used_bytes[device],
          cudaErrorMemoryAllocation);
  Region* region = memory().allocate(size, kind, kAllocationGranularity);
  require(region, cudaErrorMemoryAllocation);
  if (on_device) {
    region->device = device;
    heap().used_bytes[device] += round_up(size, kAllocationGranularity);
    stats().peak_device_bytes = std::max(stats().peak_device_bytes, stats().device_bytes += size);
  }
  return heap().allocations[region->begin] =
             Allocation(region, [](const Region* r) { memory().release(*r); });
}

cudaError_t allocate_now(void** pointer, size_t size, RegionKind kind) {
  return api_call([&] {
    set_result(pointer, nullptr);
    require_no_strict_capture();
    stats().malloc_calls += kind != RegionKind::Pinned;
    if (size) *pointer = reinterpret_cast<void*>(allocate(size, kind, this_thread().device)->begin);
  });
}

// Takes an allocation off the books.
Allocation withdraw(u64 address, bool pinned) {
  const auto found = heap().allocations.find(address);
  if (found == heap().allocations.end() || found->second->is_host() != pinned) {
    reject(cudaErrorInvalidValue, format("cannot free 0x%lx: no live %s allocation begins there", address,
                                         pinned ? "pinned" : "device"));
  }
  Allocation region = found->second;
  heap().allocations.erase(found);
  if (region->kind == RegionKind::Device) {
    heap().used_bytes[region->device] -= round_up(region->size, kAllocationGranularity);
    stats().device_bytes -= region->size;
  }
  return region;
}

cudaError_t free_now(void* pointer, bool pinned) {
  return api_call([&] {
    require_no_strict_capture();
    if (!pointer) return;
    const Allocation region = withdraw(u64(pointer), pinned);
    ++stats().host_synchronisations;
    finish_device(region->device);
  });
}

[[maybe_unused]] void require_managed(const void* pointer, size_t bytes) {
  const Region* region = memory().find(u64(pointer));
  require(region && region->kind == RegionKind::Managed && region->holds(u64(pointer), bytes));
}

// Each device has its default pool and no other.
cudaMemPool_t pool_of(int device) {
  return require_device(device), cudaMemPool_t(uintptr_t(device + 1) << 8);
}
int device_of(cudaMemPool_t pool) {
  const int device = (uintptr_t(pool) >> 8) - 1;
  require(device >= 0 && device < settings().devices);
  return device;
}

}  // namespace

void ptxrun::free_device_allocations(int device) {
  for (const auto& [address, region] : std::map(heap().allocations)) {
    if (region->device == device) withdraw(address, false);
  }
}

extern "C" {

cudaError_t cudaMalloc(void** pointer, size_t size) {
  return allocate_now(pointer, size, RegionKind::Device);
}
cudaError_t cudaMallocManaged(void** pointer, size_t size, unsigned) {
  return allocate_now(pointer, size, RegionKind::Managed);
}
cudaError_t cudaMallocHost(void** pointer, size_t size) {
  return allocate_now(pointer, size, RegionKind::Pinned);
}
cudaError_t cudaHostAlloc(void** pointer, size_t size, unsigned) {
  return allocate_now(pointer, size, RegionKind::Pinned);
}
cudaError_t cudaFree(void* pointer) { return free_now(pointer, false); }
cudaError_t cudaFreeHost(void* pointer) { return free_now(pointer, true); }

cudaError_t cudaMallocPitch(void** pointer, size_t* pitch, size_t width, size_t height) {
  const size_t padded = round_up(width, kAllocationGranularity);
  size_t size;
  if (padded < width || __builtin_mul_overflow(padded, height, &size)) size = ~size_t(0);
  if (pitch) *pitch = padded;
  return cudaMalloc(pitch ? pointer : nullptr, size);
}

cudaError_t cudaMallocAsync(void** pointer, size_t size, cudaStream_t handle) {
  return api_call([&] {
    set_result(pointer, nullptr);
    Stream& stream = stream_for(handle);
    stream.require_usable();
    ++stats().malloc_async_calls;
    if (!size) return;
    const Allocation region = allocate(size, RegionKind::Device, stream.device);
    // Every launch of a graph gets the same address, but not the old contents.
    if (stream.capture) {
      stream.submit(
          {cudaGraphNodeTypeMemAlloc, [region] { std::memset(region->storage, kPoison, region->size); }});
    }
    *pointer = reinterpret_cast<void*>(region->begin);
  });
}

cudaError_t cudaMallocFromPoolAsync(void** pointer, size_t size, cudaMemPool_t pool, cudaStream_t stream) {
  const cudaError_t error = api_call([&] { require(device_of(pool) == stream_for(stream).device); });
  return error ? error : cudaMallocAsync(pointer, size, stream);
}

cudaError_t cudaFreeAsync(void* pointer, cudaStream_t handle) {
  return api_call([&] {
    Stream& stream = stream_for(handle);
    stream.require_usable();
    if (!pointer) return;
    if (stream.capture) {
      const auto& nodes = stream.capture->graph.nodes;
      if (std::ranges::none_of(
              nodes, [](const Graph::Node& node) { return node.work.type == cudaGraphNodeTypeMemAlloc; })) {
        reject(cudaErrorInvalidValue, "a captured cudaFreeAsync of memory that the graph did not allocate");
      }
      return stream.submit({cudaGraphNodeTypeMemFree, [region = withdraw(u64(pointer), false)] {
                              std::memset(region->storage, kPoison, region->size);
                            }});
    }
    Allocation region = withdraw(u64(pointer), false);
    heap().bytes_awaiting_free += region->size;
    stream.submit({cudaGraphNodeTypeMemFree,
                   [region = std::move(region)] { heap().bytes_awaiting_free -= region->size; }});
    if (heap().bytes_awaiting_free > kMostBytesAwaitingFree) stream.finish();
  });
}

cudaError_t cudaDeviceGetDefaultMemPool(cudaMemPool_t* pool, int device) {
  return api_call([&] { set_result(pool, pool_of(device)); });
}
cudaError_t cudaDeviceGetMemPool(cudaMemPool_t* pool, int device) {
  return cudaDeviceGetDefaultMemPool(pool, device);
}
cudaError_t cudaMemPoolTrimTo(cudaMemPool_t pool, size_t) {
  return api_call([&] { device_of(pool); });
}

cudaError_t cudaMemPoolSetAttribute(cudaMemPool_t pool, cudaMemPoolAttr attribute, void* value) {
  return api_call([&] {
    device_of(pool), require(value);
    if (attribute == cudaMemPoolAttrReleaseThreshold) heap().release_threshold = *static_cast<u64*>(value);
  });
}

cudaError_t cudaMemPoolGetAttribute(cudaMemPool_t pool, cudaMemPoolAttr attribute, void* value) {
  return api_call([&] {
    device_of(pool);
    if (attribute != cudaMemPoolAttrReleaseThreshold) {
      not_implemented(format("cudaMemPoolGetAttribute for attribute %d", attribute));
    }
    set_result(static_cast<u64*>(value), heap().release_threshold);
  });
}

cudaError_t cudaMemGetInfo(size_t* free, size_t* total) {
  return api_call([&] {
    if (free) *free = settings().memory_bytes - heap().used_bytes[this_thread().device];
    if (total) *total = settings().memory_bytes;
  });
}

cudaError_t cudaHostRegister(void* pointer, size_t size, unsigned) {
  return api_call([&] {
    require_no_strict_capture();
    require(pointer && size && !memory().is_device_address(u64(pointer)));
    require(memory().register_host(pointer, size), cudaErrorHostMemoryAlreadyRegistered);
  });
}

cudaError_t cudaHostUnregister(void* pointer) {
  return api_call([&] {
    require_no_strict_capture();
    finish_device(kAllDevices);
    const Region* region = memory().find(u64(pointer));
    require(region && region->kind == RegionKind::Registered && region->begin == u64(pointer),
            cudaErrorHostMemoryNotRegistered);
    memory().release(*region);
  });
}

cudaError_t cudaHostGetDevicePointer(void** on_device, void* on_host, unsigned flags) {
  return api_call([&] {
    const Region* region = memory().find(u64(on_host));
    require(region && region->is_host_accessible() && !flags);
    set_result(on_device, on_host);
  });
}

cudaError_t cudaPointerGetAttributes(cudaPointerAttributes* attributes, const void* pointer) {
  return api_call([&] {
    void* address = const_cast<void*>(pointer);
    set_result(attributes,
               cudaPointerAttributes{cudaMemoryTypeUnregistered, cudaInvalidDeviceId, nullptr, address});
    const Region* region = memory().find(u64(pointer));
    if (!region) return;
    const cudaMemoryType type = region->is_host()              ? cudaMemoryTypeHost
                                : region->is_host_accessible() ? cudaMemoryTypeManaged
                                                               : cudaMemoryTypeDevice;
    *attributes = {type, region->device < 0 ? this_thread().device : region->device, address,
                   region->is_host_accessible() ? address : nullptr};
  });
}

#if CUDART_VERSION >= 13000  // CUDA 12 has other signatures
cudaError_t cudaMemAdvise(const void* pointer, size_t bytes, cudaMemoryAdvise, cudaMemLocation) {
  return api_call([&] { require_managed(pointer, bytes); });
}
cudaError_t cudaMemPrefetchAsync(const void* pointer, size_t bytes, cudaMemLocation, unsigned,
                                 cudaStream_t stream) {
  return api_call([&] { require_managed(pointer, bytes), stream_for(stream).require_usable(); });
}
PER_THREAD_ALIAS(cudaMemPrefetchAsync, _ptsz)
#endif

PER_THREAD_ALIAS(cudaMallocAsync, _ptsz)
PER_THREAD_ALIAS(cudaMallocFromPoolAsync, _ptsz)
PER_THREAD_ALIAS(cudaFreeAsync, _ptsz)

}  // extern "C"
