// Finds the minimal systems of a swarm: the smallest groups of agents that have no links to agents outside.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace drover {

/// Returns the sizes, largest first, of the strongly connected components that no edge leaves, in the graph
/// with the edges i -> a[i] and i -> b[i].
std::vector<std::size_t> minimal_systems(std::span<const std::int32_t> a, std::span<const std::int32_t> b);

}  // namespace drover
