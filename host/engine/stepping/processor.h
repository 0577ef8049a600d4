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

inline constexpr int kMostThreads = 1024;

struct Processor {
  std::optional<cuda::Device> gpu;
  const cpu::SimdLevel* target = nullptr;  ///< with `threads`, used where there is no `gpu`
  int threads = 1;
  bool automatic = false;  ///< the user left the choice to drover
  std::string why_no_gpu;  ///< if so, and it fell on the CPU

  const char* backend() const { return gpu ? "cuda" : "cpu"; }
  std::unique_ptr<Backend> open(Layout layout) const;

  /// "stepping on ...", for a back end that it has opened.
  std::string describe(const Backend& opened) const;
};

/// The fastest target present, or the one that DROVER_SIMD names. Throws InputError if that is absent.
const cpu::SimdLevel& simd_level();

/// `backend` is auto, cpu or cuda; 0 `threads` is all cores. Throws InputError if the choice is absent.
Processor choose_processor(const std::string& backend, int threads);

}  // namespace drover
