// Devices, their properties and limits, versions and error reporting.
#include <cstdio>

#include "stream.h"

using namespace ptxrun;

namespace {

// Whatever is not set here, such as textures and cooperative launches, is reported as absent.
cudaDeviceProp properties_of(int index) {
  require_device(index);
  cudaDeviceProp p{};
  std::strcpy(p.name, "ptxrun emulator");
  std::snprintf(p.uuid.bytes, sizeof p.uuid.bytes, "ptxrun-%d", u8(index));
  p.major = device::kArchitecture / 10, p.minor = device::kArchitecture % 10;
  p.multiProcessorCount = device::kMultiprocessors;
  p.warpSize = 32;
  p.maxThreadsPerBlock = device::kThreadsPerBlock;
  p.maxThreadsPerMultiProcessor = device::kThreadsPerMultiprocessor;
  p.maxBlocksPerMultiProcessor = device::kBlocksPerMultiprocessor;
  std::copy_n(device::kMaxBlock, 3, p.maxThreadsDim);
  std::copy_n(device::kMaxGrid, 3, p.maxGridSize);
  p.regsPerBlock = p.regsPerMultiprocessor = device::kRegistersPerBlock;
  p.totalGlobalMem = settings().memory_bytes;
  p.totalConstMem = device::kConstantBytes;
  p.sharedMemPerBlock = device::kSharedPerBlock;
  p.sharedMemPerBlockOptin = device::kSharedPerBlockOptIn;
  p.sharedMemPerMultiprocessor = device::kSharedPerMultiprocessor;
  p.reservedSharedMemPerBlock = device::kReservedSharedPerBlock;
  p.memPitch = INT32_MAX, p.textureAlignment = 512, p.texturePitchAlignment = 32;
  p.memoryBusWidth = 64, p.l2CacheSize = 1 << 20, p.asyncEngineCount = 1, p.pciBusID = index + 1;
  p.unifiedAddressing = p.managedMemory = p.concurrentManagedAccess = p.canMapHostMemory = true;
  p.hostRegisterSupported = p.canUseHostPointerForRegisteredMem = p.memoryPoolsSupported = true;
  p.streamPrioritiesSupported = p.globalL1CacheSupported = p.localL1CacheSupported = true;
  return p;
}

int attribute_of(const cudaDeviceProp& p, cudaDeviceAttr attribute) {
  switch (attribute) {
    case cudaDevAttrComputeCapabilityMajor: return p.major;
    case cudaDevAttrComputeCapabilityMinor: return p.minor;
    case cudaDevAttrMultiProcessorCount: return p.multiProcessorCount;
    case cudaDevAttrWarpSize: return p.warpSize;
    case cudaDevAttrMaxThreadsPerBlock: return p.maxThreadsPerBlock;
    case cudaDevAttrMaxThreadsPerMultiProcessor: return p.maxThreadsPerMultiProcessor;
    case cudaDevAttrMaxBlocksPerMultiprocessor: return p.maxBlocksPerMultiProcessor;
    case cudaDevAttrMaxBlockDimX ... cudaDevAttrMaxBlockDimZ:
      return p.maxThreadsDim[attribute - cudaDevAttrMaxBlockDimX];
    case cudaDevAttrMaxGridDimX ... cudaDevAttrMaxGridDimZ:
      return p.maxGridSize[attribute - cudaDevAttrMaxGridDimX];
    case cudaDevAttrMaxRegistersPerBlock: return p.regsPerBlock;
    case cudaDevAttrMaxRegistersPerMultiprocessor: return p.regsPerMultiprocessor;
    case cudaDevAttrTotalConstantMemory: return p.totalConstMem;
    case cudaDevAttrMaxSharedMemoryPerBlock: return p.sharedMemPerBlock;
    case cudaDevAttrMaxSharedMemoryPerBlockOptin: return p.sharedMemPerBlockOptin;
    case cudaDevAttrMaxSharedMemoryPerMultiprocessor: return p.sharedMemPerMultiprocessor;
    case cudaDevAttrReservedSharedMemoryPerBlock: return p.reservedSharedMemPerBlock;
    case cudaDevAttrMaxPitch: return p.memPitch;
    case cudaDevAttrTextureAlignment: return p.textureAlignment;
    case cudaDevAttrTexturePitchAlignment: return p.texturePitchAlignment;
    case cudaDevAttrGlobalMemoryBusWidth: return p.memoryBusWidth;
    case cudaDevAttrL2CacheSize: return p.l2CacheSize;
    case cudaDevAttrAsyncEngineCount: return p.asyncEngineCount;
    case cudaDevAttrPciBusId: return p.pciBusID;
    case cudaDevAttrUnifiedAddressing: return p.unifiedAddressing;
    case cudaDevAttrManagedMemory: return p.managedMemory;
    case cudaDevAttrConcurrentManagedAccess: return p.concurrentManagedAccess;
    case cudaDevAttrCanMapHostMemory: return p.canMapHostMemory;
    case cudaDevAttrHostRegisterSupported: return p.hostRegisterSupported;
    case cudaDevAttrCanUseHostPointerForRegisteredMem: return p.canUseHostPointerForRegisteredMem;
    case cudaDevAttrMemoryPoolsSupported: return p.memoryPoolsSupported;
    case cudaDevAttrStreamPrioritiesSupported: return p.streamPrioritiesSupported;
    case cudaDevAttrGlobalL1CacheSupported: return p.globalL1CacheSupported;
    case cudaDevAttrLocalL1CacheSupported: return p.localL1CacheSupported;
    case cudaDevAttrClockRate:
    case cudaDevAttrMemoryClockRate: return 1000000;  // kHz; nominal, for programs that divide by it
    case cudaDevAttrSingleToDoublePrecisionPerfRatio: return 64;
    default: return require(attribute > 0 && attribute < cudaDevAttrMax), 0;
  }
}

struct DeviceSettings {
  std::map<cudaLimit, size_t> limits = {{cudaLimitStackSize, 1024},
                                        {cudaLimitPrintfFifoSize, 1 << 20},
                                        {cudaLimitMallocHeapSize, 8 << 20},
                                        {cudaLimitMaxL2FetchGranularity, 64},
                                        {cudaLimitPersistingL2CacheSize, 0}};
  unsigned flags = 0;
};

// Remembered, but without effect.
size_t& limit_named(cudaLimit limit) {
  auto& limits = immortal<DeviceSettings>().limits;
  require(limits.contains(limit), cudaErrorUnsupportedLimit);
  return limits[limit];
}

struct ErrorText {
  cudaError_t error;
  const char *name, *meaning;
};

const ErrorText& describe_error(cudaError_t error) {
#define ERROR_TEXT(name, meaning) \
  { name, #name, meaning }
  static constexpr ErrorText texts[] = {
      ERROR_TEXT(cudaSuccess, "no error"),
      ERROR_TEXT(cudaErrorInvalidValue, "invalid argument"),
      ERROR_TEXT(cudaErrorMemoryAllocation, "out of memory"),
      ERROR_TEXT(cudaErrorInitializationError, "the runtime could not start"),
      ERROR_TEXT(cudaErrorCudartUnloading, "the runtime is being unloaded"),
      ERROR_TEXT(cudaErrorInvalidConfiguration, "invalid launch configuration"),
      ERROR_TEXT(cudaErrorInvalidPitchValue, "invalid pitch"),
      ERROR_TEXT(cudaErrorInvalidSymbol, "not a device symbol"),
      ERROR_TEXT(cudaErrorInvalidMemcpyDirection, "invalid direction for a copy"),
      ERROR_TEXT(cudaErrorInsufficientDriver, "the driver is missing or too old"),
      ERROR_TEXT(cudaErrorMissingConfiguration, "a kernel was called without a launch configuration"),
      ERROR_TEXT(cudaErrorInvalidDeviceFunction, "not a kernel"),
      ERROR_TEXT(cudaErrorDevicesUnavailable, "the device is busy or unavailable"),
      ERROR_TEXT(cudaErrorUnsupportedPtxVersion, "the PTX is too new for the driver"),
      ERROR_TEXT(cudaErrorNoDevice, "there is no CUDA device"),
      ERROR_TEXT(cudaErrorInvalidDevice, "there is no device with that number"),
      ERROR_TEXT(cudaErrorNoKernelImageForDevice, "the program has no code for this device"),
      ERROR_TEXT(cudaErrorUnsupportedLimit, "the device has no such limit"),
      ERROR_TEXT(cudaErrorPeerAccessUnsupported, "the devices cannot reach each other's memory"),
      ERROR_TEXT(cudaErrorInvalidResourceHandle, "invalid handle"),
      ERROR_TEXT(cudaErrorIllegalState, "not allowed in the present state"),
      ERROR_TEXT(cudaErrorNotReady, "the work has not finished"),
      ERROR_TEXT(cudaErrorIllegalAddress, "a kernel used an invalid address"),
      ERROR_TEXT(cudaErrorLaunchOutOfResources, "the launch needs more than the device has"),
      ERROR_TEXT(cudaErrorAssert, "an assertion failed in a kernel"),
      ERROR_TEXT(cudaErrorHostMemoryAlreadyRegistered, "the host memory is registered already"),
      ERROR_TEXT(cudaErrorHostMemoryNotRegistered, "the host memory is not registered"),
      ERROR_TEXT(cudaErrorMisalignedAddress, "a kernel used a misaligned address"),
      ERROR_TEXT(cudaErrorLaunchFailure, "a kernel failed"),
      ERROR_TEXT(cudaErrorNotPermitted, "not permitted"),
      ERROR_TEXT(cudaErrorNotSupported, "not supported"),
      ERROR_TEXT(cudaErrorStreamCaptureUnsupported, "not allowed during stream capture"),
      ERROR_TEXT(cudaErrorStreamCaptureInvalidated, "an earlier error spoiled the capture"),
      ERROR_TEXT(cudaErrorStreamCaptureMerge, "two captures would be joined"),
      ERROR_TEXT(cudaErrorStreamCaptureUnmatched, "the capture began in another stream"),
      ERROR_TEXT(cudaErrorStreamCaptureUnjoined, "a forked stream never rejoined the capture"),
      ERROR_TEXT(cudaErrorStreamCaptureIsolation, "a capture would depend on work outside it"),
      ERROR_TEXT(cudaErrorStreamCaptureImplicit,
                 "the legacy default stream would wait for a capturing stream"),
      ERROR_TEXT(cudaErrorCapturedEvent, "the event was last recorded in a capture"),
      ERROR_TEXT(cudaErrorStreamCaptureWrongThread, "the capture began in another thread"),
      ERROR_TEXT(cudaErrorGraphExecUpdateFailure, "the graph differs too much for an update"),
      ERROR_TEXT(cudaErrorUnknown, "unknown error"),
  };
#undef ERROR_TEXT
  static constexpr ErrorText other = {cudaErrorUnknown, "(an error that ptxrun never returns)",
                                      "an error that ptxrun never returns"};
  const auto* found = std::ranges::find(texts, error, &ErrorText::error);
  return found == std::end(texts) ? other : *found;
}

}  // namespace

extern "C" {

cudaError_t cudaGetLastError() { return std::exchange(this_thread().last_error, cudaSuccess); }
cudaError_t cudaPeekAtLastError() { return this_thread().last_error; }
const char* cudaGetErrorName(cudaError_t error) { return describe_error(error).name; }
const char* cudaGetErrorString(cudaError_t error) { return describe_error(error).meaning; }

cudaError_t cudaRuntimeGetVersion(int* version) {
  if (!version) return this_thread().last_error = cudaErrorInvalidValue;
  *version = CUDART_VERSION;
  return cudaSuccess;
}
cudaError_t cudaDriverGetVersion(int* version) { return cudaRuntimeGetVersion(version); }

cudaError_t cudaGetDeviceCount(int* count) {
  if (count) *count = 0;
  return api_call([&] { set_result(count, settings().devices); });
}

cudaError_t cudaGetDevice(int* device) {
  return api_call([&] { set_result(device, this_thread().device); });
}
cudaError_t cudaSetDevice(int device) {
  return api_call([&] {
    require_device(device);
    require(device >= settings().busy_devices, cudaErrorDevicesUnavailable);
    this_thread().device = device;
  });
}
cudaError_t cudaInitDevice(int device, unsigned, unsigned) {
  return api_call([&] { require_device(device); });
}
cudaError_t cudaSetDeviceFlags(unsigned flags) {
  return api_call([&] { immortal<DeviceSettings>().flags = flags; });
}
cudaError_t cudaGetDeviceFlags(unsigned* flags) {
  return api_call([&] { set_result(flags, immortal<DeviceSettings>().flags); });
}
cudaError_t cudaDeviceSetLimit(cudaLimit limit, size_t value) {
  return api_call([&] { limit_named(limit) = value; });
}
cudaError_t cudaDeviceGetLimit(size_t* value, cudaLimit limit) {
  return api_call([&] { set_result(value, limit_named(limit)); });
}
cudaError_t cudaDeviceSetCacheConfig(cudaFuncCache) {
  return api_call([] {});
}
cudaError_t cudaProfilerStart() {
  return api_call([] {});
}
cudaError_t cudaProfilerStop() {
  return api_call([] {});
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp* properties, int device) {
  return api_call([&] { set_result(properties, properties_of(device)); });
}
cudaError_t cudaDeviceGetAttribute(int* value, cudaDeviceAttr attribute, int device) {
  return api_call([&] { set_result(value, attribute_of(properties_of(device), attribute)); });
}

cudaError_t cudaDeviceGetPCIBusId(char* text, int size, int device) {
  return api_call([&] {
    require(text && size > 0);
    std::snprintf(text, size, "0000:%02x:00.0", properties_of(device).pciBusID);
  });
}

cudaError_t cudaDeviceCanAccessPeer(int* can, int device, int peer) {
  return api_call([&] { require_device(device), require_device(peer), set_result(can, 0); });
}
cudaError_t cudaDeviceEnablePeerAccess(int peer, unsigned) {
  return api_call([&] { require_device(peer), require(false, cudaErrorPeerAccessUnsupported); });
}

cudaError_t cudaDeviceReset() {
  return api_call([] {
    finish_device(this_thread().device);
    free_device_allocations(this_thread().device);
  });
}

}  // extern "C"
