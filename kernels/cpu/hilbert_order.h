// A storage order in which the lanes of a vector lie close together. It changes no result.
#pragma once

#include <cstdint>
#include <span>

#include "kernels/math/vec2.h"

namespace drover::cpu {

/// Sorts the indices of `points` along a Hilbert curve through their box, which unlike rows of cells has no
/// jumps. They end in the low halves of `order`. `order` and `spare` are as long as `points`.
void hilbert_order(std::span<const Vec2<float>> points, std::span<std::uint64_t> order,
                   std::span<std::uint64_t> spare);

}  // namespace drover::cpu
