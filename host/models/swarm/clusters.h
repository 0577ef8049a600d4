// Finds clusters of agents as connected groups of occupied grid cells.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "kernels/math/vec2.h"

namespace drover {

/// Returns the number of clusters: groups of occupied square cells that touch at an edge or a corner. The
/// cells have side `cell` and start at `origin`; points must lie at most 2^31 cells beyond it.
std::size_t count_clusters(std::span<const float> x, std::span<const float> y, Vec2<float> origin,
                           double cell);

struct Clusters {
  std::vector<std::uint32_t> of_point;  ///< each point's cluster, as an index into `sizes`
  std::vector<std::uint32_t> sizes;     ///< number of points in each cluster, largest first
};

/// Finds the clusters that `count_clusters` counts, and assigns each point to one.
Clusters find_clusters(std::span<const float> x, std::span<const float> y, Vec2<float> origin, double cell);

}  // namespace drover
