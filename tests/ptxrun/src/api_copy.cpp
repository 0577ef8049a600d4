// Copying and filling memory.
#include "memory.h"
#include "stats.h"
#include "stream.h"

using namespace ptxrun;

namespace {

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

}  // namespace

extern "C" {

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
