// Turns the failures of CUDA calls into exceptions.
#pragma once

#include <cuda_runtime_api.h>

#include <stdexcept>
#include <string>

#include "kernels/core/backend.h"

namespace drover::cuda {

/// Throws unless a CUDA call succeeded.
inline void check(cudaError_t status, const char* doing) {
  if (status == cudaSuccess) return;
  cudaGetLastError();  // or a later launch would report this again
  const std::string message = std::string("CUDA failed while ") + doing + ": " + cudaGetErrorString(status);
  if (status == cudaErrorMemoryAllocation) throw DeviceMemoryError(message);
  throw DeviceError(message);
}

/// Checks the launch of a pass. `found` tells whether the build has a kernel for it.
inline void check_launch(const PassInfo& info, bool found) {
  if (!found) throw std::logic_error(std::string("there is no kernel for ") + info.name);
  check(cudaGetLastError(), "launching a step");
}

}  // namespace drover::cuda
