// Finds the GPUs that the CUDA back end can use, or says why there is none.
#include <cuda_runtime_api.h>

#include "kernels/cuda/cuda_backend.h"
#include "kernels/cuda/driver.h"
#include "kernels/cuda/resources.h"

namespace drover::cuda {
namespace {

__global__ void probe_kernel() {}

}  // namespace

void probe(const Device& device) {
  const DeviceScope scope(device.index);
  const Stream stream = make_stream();
  probe_kernel<<<1, 1, 0, stream.get()>>>();
  check(cudaGetLastError(), "launching a first kernel");
  finish(stream.get());
}

Devices find_devices() {
  Devices devices{.built = true, .usable = {}, .why_none = "there is no NVIDIA GPU"};
  devices.runtime_version = CUDART_VERSION;
  cudaDriverGetVersion(&devices.driver_version);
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
    } else if (properties.major * 10 + properties.minor < DROVER_OLDEST_GPU) {
      devices.why_none =
          std::string(properties.name) + " is older than compute capability " +
          std::to_string(DROVER_OLDEST_GPU / 10) + "." + std::to_string(DROVER_OLDEST_GPU % 10) +
          (DROVER_OLDEST_GPU > 70 && properties.major == 7 ? "; a build with CUDA 12 can use it" : "");
    } else {
      devices.usable.push_back(
          {index, properties.name, properties.major, properties.minor, properties.totalGlobalMem});
    }
  }
  return devices;
}

}  // namespace drover::cuda
