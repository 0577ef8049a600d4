// Chooses what steps the agents.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "kernels/core/backend.h"
#include "kernels/cpu/cpu_backend.h"
#include "kernels/cuda/cuda_backend.h"

namespace drover {

/// With less work in a step, one core ends it in about the time that a GPU needs to launch it. This is an
/// estimate from launches of 3 µs, not a measurement.
inline constexpr double kLeastWorkForGpu = 5000;

struct Processor {
  std::optional<cuda::Device> gpu;
  /// The CPU's SIMD level; it and `threads` apply if there is no `gpu`.
  const cpu::SimdLevel* simd = nullptr;
  int threads = 1;
  bool automatic = false;  ///< the user left the choice to drover
  std::string why_no_gpu;  ///< the reason, if that choice was the CPU

  const char* backend() const { return gpu ? "cuda" : "cpu"; }
  std::unique_ptr<Backend> open(Layout layout) const;

  /// Confirms the GPU for a step of that much work (see Layout::work), or takes the next one that runs a
  /// kernel. An automatic choice falls to the CPU if none does, or if the work is too little. Any other then
  /// throws DeviceError.
  void confirm_gpu(double work = kInfinity);

  void fall_back_to_cpu(std::string reason);

  /// Returns the note "stepping on ...", given the description of a back end that it has opened.
  std::string describe(const std::string& device) const;
};

/// Returns the fastest SIMD level present, or the one that DROVER_SIMD names. Throws InputError if this
/// processor lacks that one.
const cpu::SimdLevel& simd_level();

/// `backend` is auto, cpu or cuda, and `threads` = 0 means all cores. Throws InputError if the back end is
/// not available.
Processor choose_processor(const std::string& backend, int threads);

}  // namespace drover
