#pragma once

#include <memory>
#include <span>

#include "kernels/core/backend.h"
#include "kernels/cpu/kernels.h"

namespace drover::cpu {

struct SimdLevel {
  const char* name;
  Kernel (*find_kernel)(CodePath);  ///< null where this processor or this build lacks the target
  PassKernel (*find_pass)(CodePath, int);
  ReplayKernel replay_trials;
  PackKernel (*find_packed_pass)(CodePath, int);  ///< null for plain floats
  bool present() const { return find_kernel != nullptr; }
};

/// scalar, neon, avx2 and avx512: slowest first. The first is always present.
std::span<const SimdLevel> targets();

/// The cores that this process may use, or OMP_NUM_THREADS.
int default_threads();

/// `threads` is an upper bound: a small batch takes fewer.
std::unique_ptr<Backend> make_backend(Layout layout, const SimdLevel& target, int threads);

}  // namespace drover::cpu
