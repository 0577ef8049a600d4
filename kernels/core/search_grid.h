// The cell grid by which users' rules find neighbours, in two or three dimensions.
//
// Cell numbers wrap round, so that distant cells share their storage. That serves periodic worlds, open ones,
// and those with more cells than agents. Sums over neighbours follow the order of the stored cells, so a
// change to `plan_search_grid` changes the last bits of results.
#pragma once

#include <cstddef>

#include "kernels/core/operations.h"

namespace drover::program {

/// A population with no more agents than this has a single cell.
inline constexpr std::uint32_t kAgentsInOneCell = 128;

enum class Edges { kWalls, kPeriodic, kOpen };

/// Cell numbers are whole numbers, which float32 holds exactly.
template <Lane Real>
struct GridAxis {
  Real origin;
  Real per_metre;         ///< cells in a metre
  Real lowest, highest;   ///< the numbers of the outermost cells, which reach to infinity
  Real size, per_size;    ///< the number of stored cells, and its inverse
  Real width, per_width;  ///< the period of the world [m] and its inverse; 0 unless it is periodic

  /// The cells from `first` to `last` hold all agents within a radius of an agent in the stored cell `own`.
  /// They may lie below 0 or beyond the stored cells, and then wrap round.
  struct Range {
    Real own, first, last;
  };

  DROVER_HOST_DEVICE Real place(Real coordinate) const { return (coordinate - origin) * per_metre; }
  DROVER_HOST_DEVICE Real cell(Real place) const { return lane::floor(lane::clamp(place, lowest, highest)); }
  DROVER_HOST_DEVICE Real stored(Real cell) const {
    return lane::fma(lane::floor((cell + 0.5f) * per_size), -size, cell);
  }
  DROVER_HOST_DEVICE Real stored_cell(Real coordinate) const { return stored(cell(place(coordinate))); }

  DROVER_HOST_DEVICE Range range(Real coordinate, Real radius) const {
    const Real middle = place(coordinate);
    // The margin covers the rounding of both agents' places, and of an offset across a periodic edge.
    const Real margin = lane::fma(width, per_metre, lane::abs(middle) + 1.0f) * 0x1p-20f;
    const Real reach = lane::fma(radius * per_metre, 1 + 0x1p-20f, margin);
    const Real own = stored(cell(middle));
    const Real shift = own - cell(middle);
    return {own, cell(middle - reach) + shift, cell(middle + reach) + shift};
  }
};

using SearchGrid = std::array<GridAxis<float>, 3>;
inline constexpr std::uint32_t kAxisWords = sizeof(GridAxis<float>) / sizeof(float);
inline constexpr std::uint32_t kPerMetreWord = offsetof(GridAxis<float>, per_metre) / sizeof(float);
inline constexpr std::uint32_t kSizeWord = offsetof(GridAxis<float>, size) / sizeof(float);

/// Makes an axis from `load(n)`, which gives its nth word.
template <Lane Real, class Load>
DROVER_HOST_DEVICE GridAxis<Real> load_axis(Load load) {
  return {load(0), load(1), load(2), load(3), load(4), load(5), load(6), load(7)};
}

/// The number of a stored cell in the whole grid. Cells along x are consecutive.
template <Lane Real>
DROVER_HOST_DEVICE lane::Word<Real> cell_key(const std::array<GridAxis<Real>, 3>& grid,
                                             const std::array<Real, 3>& point, std::uint32_t dimensions) {
  lane::Word<Real> key = lane::to_word(grid[1].stored_cell(point[1]));
  if (dimensions == 3) key = key + lane::to_word(grid[2].stored_cell(point[2])) * lane::to_word(grid[1].size);
  return key * lane::to_word(grid[0].size) + lane::to_word(grid[0].stored_cell(point[0]));
}

/// A range of cells as stored cells in ascending order: those from 0 up to `wrapped`, and then those from
/// `begin` up to `end`.
template <WordLane Word>
struct StoredCells {
  Word wrapped, begin, end;
};

template <Lane Real>
DROVER_HOST_DEVICE StoredCells<lane::Word<Real>> stored_cells(const GridAxis<Real>& axis, Real first,
                                                              Real last) {
  const Real count = lane::min(last - first + 1.0f, axis.size);
  const Real begin = lane::keep(count < axis.size, axis.stored(first));
  const Real end = lane::min(begin + count, axis.size);
  return {lane::to_word(begin + count - end), lane::to_word(begin), lane::to_word(end)};
}

/// Cells along x are this many times shorter than the others in a grid that follows the density of its
/// agents.
inline constexpr float kFinenessByDensity = 2;

/// Plans a grid for `count` agents in the box from `min` to `max`, for searches within `radius` [m]. It has
/// at most one stored cell for each agent. With a `radius` of 0, the program will set `per_metre` at each
/// step.
SearchGrid plan_search_grid(std::array<float, 3> min, std::array<float, 3> max, std::uint32_t dimensions,
                            Edges edges, std::size_t count, float radius);

}  // namespace drover::program
