// A storage order in which agents lie near those that they link to. It changes no result.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace drover {

/// Returns the id to store in each row. Following one link, agents form trees that hang on cycles;
/// depth-first order puts nearly every agent a few rows after the one that it links to.
std::vector<std::uint32_t> tree_order(std::span<const std::int32_t> link);

}  // namespace drover
