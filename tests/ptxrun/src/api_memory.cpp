// Allocation, copying and filling.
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

// One side of a copy: rows of bytes.
struct Rows {
  Rows(const void* pointer, size_t pitch, size_t width, size_t height) : address(u64(pointer)), pitch(pitch) {
    require(height == 1 || width <= pitch, cudaErrorInvalidPitchValue);
    require(pointer && !__builtin_mul_overflow(height - 1, pitch, &extent) &&
            !__builtin_add_overflow(extent, width, &extent));
    const Region* region = memory().find(address);
    if (region ? !region->holds(address, extent) : memory().is_device_address(address)) {
      reject(cudaErrorInvalidValue, problem());
    }
    pageable = !region;
    on_host = !region || region->is_host_accessible();
    on_device = region && !region->is_host();
  }
  std::string problem() const {
    return format("invalid %lu-byte copy or fill at 0x%lx: %s", extent, address,
                  memory().describe(address).c_str());
  }
  // Looks again, because the memory may have been freed since the work was queued.
  char* storage() const {
    if (pageable) return reinterpret_cast<char*>(address);
    const Region* region = memory().find(address);
    if (!region || !region->holds(address, extent)) fatal(problem());
    return region->translate(address);
  }

  u64 address, pitch, extent;
  bool pageable, on_host, on_device;  // managed memory is on both
};

void block(Stream& stream) {
  ++stats().host_synchronisations;
  stream.finish();
}

// As on a real device: a copy from pageable memory reads it at once, a copy to pageable memory
// always blocks, and a copy within the device never does.
void copy(void* destination, size_t to_pitch, const void* source, size_t from_pitch, size_t width,
          size_t height, cudaMemcpyKind kind, Stream& stream, bool synchronous) {
  require(unsigned(kind) <= cudaMemcpyDefault, cudaErrorInvalidMemcpyDirection);
  if (!width || !height) return;
  const Rows to(destination, to_pitch, width, height), from(source, from_pitch, width, height);
  auto fits = [](const Rows& rows, bool device) { return device ? !rows.pageable : rows.on_host; };
  if (kind != cudaMemcpyDefault &&
      (!fits(to, kind == cudaMemcpyHostToDevice || kind == cudaMemcpyDeviceToDevice) ||
       !fits(from, kind == cudaMemcpyDeviceToHost || kind == cudaMemcpyDeviceToDevice))) {
    reject(cudaErrorInvalidValue, "the direction of a copy does not match its pointers");
  }
  if (synchronous && stream.capture) stream.capture->invalidate(cudaErrorStreamCaptureUnsupported);

  const bool blocks = !stream.capture && (to.pageable || (synchronous && (to.on_host || from.on_host)));
  std::shared_ptr<std::vector<char>> staged;
  if (from.pageable && !blocks && !stream.capture) {
    staged = std::make_shared<std::vector<char>>(from.storage(), from.storage() + from.extent);
  }
  stream.submit({cudaGraphNodeTypeMemcpy, [=] {
                   const char* in = staged ? staged->data() : from.storage();
                   char* out = to.storage();
                   for (size_t row = 0; row < height; ++row) {
                     std::memmove(out + row * to.pitch, in + row * from.pitch, width);
                   }
                   Stats& s = stats();
                   if (to.on_device) {
                     (from.on_device ? s.device_to_device_bytes : s.host_to_device_bytes) += width * height;
                   } else if (from.on_device) {
                     s.device_to_host_bytes += width * height;
                   }
                 }});
  if (blocks) block(stream);
}

void fill(void* destination, size_t pitch, int value, size_t width, size_t height, Stream& stream,
          bool synchronous) {
  if (!width || !height) return;
  const Rows to(destination, pitch, width, height);
  if (to.pageable) reject(cudaErrorInvalidValue, to.problem());
  if (synchronous && stream.capture) stream.capture->invalidate(cudaErrorStreamCaptureUnsupported);
  stream.submit({cudaGraphNodeTypeMemset, [=] {
                   char* out = to.storage();
                   for (size_t row = 0; row < height; ++row) std::memset(out + row * pitch, value, width);
                 }});
  if (synchronous && to.on_host) block(stream);
}

void* symbol_address(const void* symbol, size_t offset, size_t bytes) {
  const Region& region = symbol_region(symbol);
  require(offset <= region.size && bytes <= region.size - offset);
  return reinterpret_cast<void*>(region.begin + offset);
}

void copy_to_symbol(const void* symbol, const void* from, size_t bytes, size_t offset, cudaMemcpyKind kind,
                    Stream& stream, bool synchronous) {
  require(kind != cudaMemcpyHostToHost && kind != cudaMemcpyDeviceToHost, cudaErrorInvalidMemcpyDirection);
  copy(symbol_address(symbol, offset, bytes), 0, from, 0, bytes, 1, kind, stream, synchronous);
}

void copy_from_symbol(void* to, const void* symbol, size_t bytes, size_t offset, cudaMemcpyKind kind,
                      Stream& stream, bool synchronous) {
  require(kind != cudaMemcpyHostToHost && kind != cudaMemcpyHostToDevice, cudaErrorInvalidMemcpyDirection);
  copy(to, 0, symbol_address(symbol, offset, bytes), 0, bytes, 1, kind, stream, synchronous);
}

void require_managed(const void* pointer, size_t bytes) {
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

cudaError_t cudaMemAdvise(const void* pointer, size_t bytes, cudaMemoryAdvise, cudaMemLocation) {
  return api_call([&] { require_managed(pointer, bytes); });
}
cudaError_t cudaMemPrefetchAsync(const void* pointer, size_t bytes, cudaMemLocation, unsigned,
                                 cudaStream_t stream) {
  return api_call([&] { require_managed(pointer, bytes), stream_for(stream).require_usable(); });
}

cudaError_t cudaMemcpy2D(void* to, size_t to_pitch, const void* from, size_t from_pitch, size_t width,
                         size_t height, cudaMemcpyKind kind) {
  return api_call(
      [&] { copy(to, to_pitch, from, from_pitch, width, height, kind, stream_for(nullptr), true); });
}
cudaError_t cudaMemcpy2DAsync(void* to, size_t to_pitch, const void* from, size_t from_pitch, size_t width,
                              size_t height, cudaMemcpyKind kind, cudaStream_t stream) {
  return api_call(
      [&] { copy(to, to_pitch, from, from_pitch, width, height, kind, stream_for(stream), false); });
}
cudaError_t cudaMemcpy(void* to, const void* from, size_t bytes, cudaMemcpyKind kind) {
  return cudaMemcpy2D(to, 0, from, 0, bytes, 1, kind);
}
cudaError_t cudaMemcpyAsync(void* to, const void* from, size_t bytes, cudaMemcpyKind kind,
                            cudaStream_t stream) {
  return cudaMemcpy2DAsync(to, 0, from, 0, bytes, 1, kind, stream);
}

cudaError_t cudaMemcpyPeer(void* to, int to_device, const void* from, int from_device, size_t bytes) {
  return api_call([&] {
    require_device(to_device), require_device(from_device);
    finish_device(to_device), finish_device(from_device);
    copy(to, 0, from, 0, bytes, 1, cudaMemcpyDeviceToDevice, stream_for(cudaStreamLegacy), true);
    stream_for(cudaStreamLegacy).finish();
  });
}
cudaError_t cudaMemcpyPeerAsync(void* to, int to_device, const void* from, int from_device, size_t bytes,
                                cudaStream_t stream) {
  return api_call([&] {
    require_device(to_device), require_device(from_device);
    copy(to, 0, from, 0, bytes, 1, cudaMemcpyDeviceToDevice, stream_for(stream), false);
  });
}

cudaError_t cudaMemset2D(void* to, size_t pitch, int value, size_t width, size_t height) {
  return api_call([&] { fill(to, pitch, value, width, height, stream_for(nullptr), true); });
}
cudaError_t cudaMemset2DAsync(void* to, size_t pitch, int value, size_t width, size_t height,
                              cudaStream_t stream) {
  return api_call([&] { fill(to, pitch, value, width, height, stream_for(stream), false); });
}
cudaError_t cudaMemset(void* to, int value, size_t bytes) { return cudaMemset2D(to, 0, value, bytes, 1); }
cudaError_t cudaMemsetAsync(void* to, int value, size_t bytes, cudaStream_t stream) {
  return cudaMemset2DAsync(to, 0, value, bytes, 1, stream);
}

cudaError_t cudaGetSymbolAddress(void** pointer, const void* symbol) {
  return api_call([&] { set_result(pointer, symbol_address(symbol, 0, 0)); });
}
cudaError_t cudaGetSymbolSize(size_t* size, const void* symbol) {
  return api_call([&] { set_result(size, symbol_region(symbol).size); });
}

cudaError_t cudaMemcpyToSymbol(const void* symbol, const void* from, size_t bytes, size_t offset,
                               cudaMemcpyKind kind) {
  return api_call([&] { copy_to_symbol(symbol, from, bytes, offset, kind, stream_for(nullptr), true); });
}
cudaError_t cudaMemcpyToSymbolAsync(const void* symbol, const void* from, size_t bytes, size_t offset,
                                    cudaMemcpyKind kind, cudaStream_t stream) {
  return api_call([&] { copy_to_symbol(symbol, from, bytes, offset, kind, stream_for(stream), false); });
}
cudaError_t cudaMemcpyFromSymbol(void* to, const void* symbol, size_t bytes, size_t offset,
                                 cudaMemcpyKind kind) {
  return api_call([&] { copy_from_symbol(to, symbol, bytes, offset, kind, stream_for(nullptr), true); });
}
cudaError_t cudaMemcpyFromSymbolAsync(void* to, const void* symbol, size_t bytes, size_t offset,
                                      cudaMemcpyKind kind, cudaStream_t stream) {
  return api_call([&] { copy_from_symbol(to, symbol, bytes, offset, kind, stream_for(stream), false); });
}

PER_THREAD_ALIAS(cudaMallocAsync, _ptsz)
PER_THREAD_ALIAS(cudaMallocFromPoolAsync, _ptsz)
PER_THREAD_ALIAS(cudaFreeAsync, _ptsz)
PER_THREAD_ALIAS(cudaMemPrefetchAsync, _ptsz)
PER_THREAD_ALIAS(cudaMemcpy, _ptds)
PER_THREAD_ALIAS(cudaMemcpy2D, _ptds)
PER_THREAD_ALIAS(cudaMemcpyToSymbol, _ptds)
PER_THREAD_ALIAS(cudaMemcpyFromSymbol, _ptds)
PER_THREAD_ALIAS(cudaMemset, _ptds)
PER_THREAD_ALIAS(cudaMemset2D, _ptds)
PER_THREAD_ALIAS(cudaMemcpyAsync, _ptsz)
PER_THREAD_ALIAS(cudaMemcpy2DAsync, _ptsz)
PER_THREAD_ALIAS(cudaMemcpyToSymbolAsync, _ptsz)
PER_THREAD_ALIAS(cudaMemcpyFromSymbolAsync, _ptsz)
PER_THREAD_ALIAS(cudaMemsetAsync, _ptsz)
PER_THREAD_ALIAS(cudaMemset2DAsync, _ptsz)

}  // extern "C"
