// The CPU back end for many tiny replicas. kernels/cpu/pack.h describes how it stores them.
#pragma once

#include "kernels/cpu/cpu_backend.h"

namespace drover::cpu {

/// Whether the replicas are many and tiny, and the SIMD level has packed kernels for all passes.
bool suits_packing(const Layout& layout, const SimdLevel& level);

std::unique_ptr<Backend> make_packed_backend(Layout layout, const SimdLevel& level, int threads);

}  // namespace drover::cpu
