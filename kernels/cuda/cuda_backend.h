// The CUDA back end, free of CUDA headers.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "kernels/core/backend.h"

namespace drover::cuda {

struct Device {
  int index;
  std::string name;
  int major, minor;  ///< compute capability
  std::size_t bytes;
};

struct Devices {
  bool built = false;  ///< whether this build has the CUDA back end
  std::vector<Device> usable;
  std::string why_none;
  int runtime_version = 0, driver_version = 0;  ///< such as 12040 for CUDA 12.4; 0 if there is none
};

Devices find_devices();

/// Runs an empty kernel. Throws DeviceError if that fails, as when another process has the GPU to itself, or
/// the driver is too old for this build's code.
void probe(const Device& device);

/// Throws DeviceMemoryError if the batch does not fit, and DeviceError if CUDA fails.
std::unique_ptr<Backend> make_backend(Layout layout, const Device& device);

/// The PTX of each kernel that a model's program needs, as the driver gets it. Empty in a build without CUDA.
std::vector<std::string> program_ptx(const Model& model);

}  // namespace drover::cuda
