// What drover needs of NVIDIA's driver API, since the runtime of CUDA 12.4 lacks it. The runtime finds these
// functions, so a program that links to drover still starts on a machine without a driver.
#pragma once

#include <cuda.h>
#include <cuda_runtime_api.h>

#include <new>
#include <string>

namespace drover::cuda {

/// Makes a GPU the calling thread's device, and gives the thread its earlier one back at the end. It saves
/// the context and not the device's number, since cudaSetDevice would open a GPU that the caller never used.
class DeviceScope {
 public:
  explicit DeviceScope(int device);
  DeviceScope(int device, std::nothrow_t /*for destructors*/) noexcept;
  DeviceScope(const DeviceScope&) = delete;
  DeviceScope& operator=(const DeviceScope&) = delete;
  ~DeviceScope();

 private:
  CUcontext earlier_ = nullptr;
  cudaError_t status_;
};

/// Has the driver compile PTX for the present device, unless it has done so for this process before.
CUfunction compile_kernel(const std::string& ptx, const char* name);

/// Launches a compiled kernel that has one parameter.
void launch_kernel(CUfunction kernel, unsigned blocks, unsigned threads, void* parameter,
                   std::size_t shared_bytes, cudaStream_t stream);

}  // namespace drover::cuda
