#pragma once

#include "kernels/cpu/cpu_backend.h"

namespace drover::cpu {

/// Whether the replicas are many and tiny, and their rules and the target can step them abreast.
bool suits_packing(const Layout& layout, const SimdLevel& target);

std::unique_ptr<Backend> make_packed_backend(Layout layout, const SimdLevel& target, int threads);

}  // namespace drover::cpu
