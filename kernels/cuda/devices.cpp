// Finds the GPUs that the CUDA back end can use, or says why there is none.
#include <cuda_runtime_api.h>

#include "kernels/cuda/cuda_backend.h"

namespace drover::cuda {

Devices find_devices() {
  constexpr int kLeastCapability = 75;
  Devices devices{.built = true, .usable = {}, .why_none = "there is no NVIDIA GPU"};
  int count = 0;
  const cudaError_t status = cudaGetDeviceCount(&count);
  if (status == cudaErrorInsufficientDriver || status == cudaErrorStubLibrary) {
    devices.why_none =
        "there is no NVIDIA driver, or it is too old for CUDA " + std::to_string(CUDART_VERSION / 1000);
  } else if (status != cudaSuccess && status != cudaErrorNoDevice) {
    devices.why_none = std::string("CUDA cannot start: ") + cudaGetErrorString(status);
  }
  for (int index = 0; status == cudaSuccess && index < count; ++index) {
    cudaDeviceProp properties{};
    if (const cudaError_t error = cudaGetDeviceProperties(&properties, index); error != cudaSuccess) {
      devices.why_none = std::string("the GPU does not answer: ") + cudaGetErrorString(error);
    } else if (properties.major * 10 + properties.minor < kLeastCapability) {
      devices.why_none = std::string(properties.name) + " is older than compute capability 7.5";
    } else {
      devices.usable.push_back(
          {index, properties.name, properties.major, properties.minor, properties.totalGlobalMem});
    }
  }
  return devices;
}

}  // namespace drover::cuda
