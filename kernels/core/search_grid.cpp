#include "kernels/core/search_grid.h"

#include <algorithm>
#include <span>

namespace drover::program {
namespace {

constexpr double kFurthestCell = 0x1p21;  // GridAxis::stored is exact up to twice this
constexpr double kMostCellsAcross = 0x1p20;

using Sizes = std::array<double, 3>;

double product(const Sizes& sizes) { return sizes[0] * sizes[1] * sizes[2]; }

/// Reduces the longest axis until there are at most `budget` cells.
void shrink(Sizes& sizes, double budget) {
  while (product(sizes) > budget) {
    double& longest = *std::ranges::max_element(sizes);
    longest = std::floor(longest * 0.875);
  }
}

}  // namespace

SearchGrid plan_search_grid(std::array<float, 3> min, std::array<float, 3> max, std::uint32_t dimensions,
                            Edges edges, std::size_t count, float radius) {
  const bool by_density = radius == 0;
  const double budget = count <= kAgentsInOneCell ? 1 : static_cast<double>(count) / (by_density ? 2 : 1);
  Sizes width{1, 1, 1};
  Sizes cells{1, 1, 1};  // across the box
  for (std::uint32_t axis = 0; axis < dimensions; ++axis) width[axis] = max[axis] - min[axis];
  const double side = by_density ? *std::ranges::max_element(width) / kMostCellsAcross : radius;
  for (std::uint32_t axis = 0; axis < dimensions; ++axis) {
    cells[axis] = std::clamp(std::floor(width[axis] / side), 1.0, kMostCellsAcross);
  }

  // A row of cells is one run of entries, so shorter cells along x spare candidates at no cost.
  double fineness = 1;
  while (fineness < 4 && 2 * product(cells) <= budget && 2 * cells[0] <= kMostCellsAcross) {
    cells[0] *= 2;
    fineness *= 2;
  }
  Sizes stored = cells;
  shrink(stored, budget);
  if (edges == Edges::kOpen) {
    // Agents may spread far beyond the box, so the spare cells go to a margin round it.
    for (std::uint32_t axis = 0; product(stored) * 2 <= budget; axis = (axis + 1) % dimensions) {
      stored[axis] = std::min(std::ceil(stored[axis] * 1.125), kMostCellsAcross);
    }
  }

  SearchGrid grid{};
  for (std::uint32_t axis = 0; axis < 3; ++axis) {
    const bool periodic = edges == Edges::kPeriodic && axis < dimensions;
    const bool walled = edges == Edges::kWalls && !by_density;
    // A period must hold the stored cells a whole number of times.
    const double across = by_density ? stored[axis]
                          : periodic ? std::floor(cells[axis] / stored[axis]) * stored[axis]
                                     : cells[axis];
    const double per_metre = edges == Edges::kOpen && !by_density
                                 ? std::min((axis == 0 ? fineness : 1) / side, kMostCellsAcross / width[axis])
                                 : across / width[axis];
    grid[axis] = {min[axis],
                  static_cast<float>(per_metre),
                  static_cast<float>(walled ? 0 : -kFurthestCell),
                  static_cast<float>(walled ? across - 1 : kFurthestCell),
                  static_cast<float>(stored[axis]),
                  static_cast<float>(1 / stored[axis]),
                  static_cast<float>(periodic ? width[axis] : 0),
                  periodic ? 1 / static_cast<float>(width[axis]) : 0};
  }
  return grid;
}

}  // namespace drover::program
