// A storage order in which the agents in one SIMD vector lie close together. It changes no result.
#pragma once

#include <cstdint>
#include <span>

#include "kernels/math/vec2.h"

namespace drover::cpu {

/// Sorts the indices of `points` along a Hilbert curve through their bounding box; unlike rows of cells, that
/// curve has no jumps. The sorted indices are put in the low 32 bits of `order`. `spare` is scratch space,
/// and both must be as long as `points`.
void hilbert_order(std::span<const Vec2<float>> points, std::span<std::uint64_t> order,
                   std::span<std::uint64_t> spare);

}  // namespace drover::cpu
