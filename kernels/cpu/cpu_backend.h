// The CPU back end, and the SIMD levels that it can use.
#pragma once

#include <memory>
#include <span>

#include "kernels/core/backend.h"
#include "kernels/cpu/kernels.h"

namespace drover::cpu {

struct Interpreter;

/// An instruction set for which the kernels are compiled.
struct SimdLevel {
  const char* name;

  // These are null if this processor or this build lacks the level.
  PassKernel (*find_fused_step)(const PassInfo&);
  PassKernel (*find_pass)(const PassInfo&);
  PackKernel (*find_packed_pass)(const PassInfo&);
  KeyKernel* find_keys;
  const Interpreter& (*interpreter)();

  bool present() const { return find_pass != nullptr; }
};

/// Returns the levels scalar, neon, avx2 and avx512, in that order. Only scalar is always present.
std::span<const SimdLevel> simd_levels();

/// `threads` is an upper bound: a small batch uses fewer.
std::unique_ptr<Backend> make_backend(Layout layout, const SimdLevel& level, int threads);

}  // namespace drover::cpu
