#pragma once

#include <span>

#include "kernels/math/vec2.h"

namespace drover {

/// The number of groups of occupied square cells that touch at an edge or a corner. Cells have the side
/// `cell` and start at `origin`; points lie at most 2^31 cells beyond it.
std::size_t count_clusters(std::span<const float> x, std::span<const float> y, Vec2<float> origin,
                           double cell);

}  // namespace drover
