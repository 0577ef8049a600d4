#pragma once

#include "kernels/cpu/cpu_backend.h"

namespace drover::cpu {

/// Whether the replicas are many and tiny, and their rules and the target can step them abreast.
bool suits_abreast(const Layout& layout, const Target& target);

std::unique_ptr<Backend> make_abreast_backend(Layout layout, const Target& target, int threads);

}  // namespace drover::cpu
