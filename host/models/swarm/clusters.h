#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "kernels/math/vec2.h"

namespace drover {

/// The number of groups of occupied square cells that touch at an edge or a corner. Cells have the side
/// `cell` and start at `origin`; points lie at most 2^31 cells beyond it.
std::size_t count_clusters(std::span<const float> x, std::span<const float> y, Vec2<float> origin,
                           double cell);

struct Clusters {
  std::vector<std::uint32_t> of_point;  ///< indices into `sizes`
  std::vector<std::uint32_t> sizes;     ///< points in each, largest first
};

/// Those groups.
Clusters find_clusters(std::span<const float> x, std::span<const float> y, Vec2<float> origin, double cell);

}  // namespace drover
