// The cell grid by which all rules find neighbours. Each replica has its own. A back end sorts the agents
// by cell at every step, so a cell holds any number of them, and a row of cells is one run of entries.
#pragma once

#include <cstdint>

#include "kernels/math/vec2.h"

namespace drover {

/// A population with no more agents than this in a replica has no grid: a search visits them all.
inline constexpr std::uint32_t kFewAgents = 32;

struct Interval {
  std::uint32_t begin, end;
};

struct Grid {
  /// One axis of the grid. If the world has more cells than may be stored, cell numbers wrap round and
  /// distant cells share storage. So memory follows the number of agents, and a herd in a corner of a vast
  /// world still has small cells.
  struct Axis {
    float origin = 0;
    float last = 0;          ///< the number of the cell at the far wall
    std::uint32_t size = 0;  ///< stored cells; 0 without a grid
    std::uint32_t mask = 0;  ///< maps a cell's number to that of its stored cell
  };
  Axis x, y;
  float per_metre = 1;

  /// Plans a grid over the box from `min` to `max`, with cells of `side` [m]. At most `max_cells` cells are
  /// stored.
  static Grid plan(Vec2<float> min, Vec2<float> max, float side, std::size_t max_cells);

  DROVER_HOST_DEVICE std::uint32_t cells() const { return x.size * y.size; }

  /// Converts a coordinate from metres to cells. The conversion is monotonic, whatever the rounding.
  template <Lane Real>
  DROVER_HOST_DEVICE Real place(const Axis& axis, Real coordinate) const {
    return (coordinate - axis.origin) * per_metre;
  }
  DROVER_HOST_DEVICE static std::uint32_t cell(const Axis& axis, float place) {
    return static_cast<std::uint32_t>(static_cast<std::int32_t>(lane::clamp(place, 0.0f, axis.last)));
  }
  DROVER_HOST_DEVICE Interval cells_between(const Axis& axis, float low, float high) const {
    return {cell(axis, place(axis, low)), cell(axis, place(axis, high)) + 1};
  }
  /// Returns the index of the stored cell that holds a point.
  DROVER_HOST_DEVICE std::uint32_t key(Vec2<float> p) const {
    return (cell(y, place(y, p.y)) & y.mask) * x.size + (cell(x, place(x, p.x)) & x.mask);
  }
};

/// The bounding box of a run of entries, and the greatest of their radii.
struct Bounds {
  Vec2<float> low, high;
  float radius;

  DROVER_HOST_DEVICE friend Bounds operator+(const Bounds& a, const Bounds& b) {
    return {{lane::min(a.low.x, b.low.x), lane::min(a.low.y, b.low.y)},
            {lane::max(a.high.x, b.high.x), lane::max(a.high.y, b.high.y)},
            lane::max(a.radius, b.radius)};
  }
};

/// Bounds are kept at two levels: for runs of kRun entries, and for long runs of kRun such runs.
inline constexpr std::uint32_t kRun = 32;
inline constexpr std::uint32_t kLongRun = kRun * kRun;

/// The agents of one population, sorted by replica and cell. Their order within a cell is not defined.
struct Entries {
  std::uint32_t* starts;  ///< the first entry of each cell, and then the end of a replica's last cell
  Vec2<float>* points;
  std::uint32_t* rows;
  float* radii;  ///< this and the bounds below exist only for a rule with a cover column
  Bounds* runs;
  Bounds* long_runs;

  DROVER_HOST_DEVICE Bounds bound_run(std::size_t run) const {
    const std::size_t first = run * kRun;
    Bounds bounds{points[first], points[first], radii[first]};
    for (std::size_t at = first + 1; at < first + kRun; ++at) {
      bounds = bounds + Bounds{points[at], points[at], radii[at]};
    }
    return bounds;
  }
};

/// One replica's grid and entries. Without a grid, the entries are its rows, and `starts` and `rows` are
/// null.
struct GridIndex {
  const Grid& grid;
  Entries entries;
  Interval all;

  DROVER_HOST_DEVICE std::uint32_t row(std::uint32_t entry) const {
    return entries.rows == nullptr ? entry : entries.rows[entry];
  }
};

/// Widens a radius just enough that no rounding puts a neighbour outside it.
template <Lane Real>
DROVER_HOST_DEVICE Real widened(Real radius) {
  return lane::fma(radius, 1 + 0x1p-20f, 1e-18f);
}

/// Iterates over the runs of entries in a rectangle of cells. No entry is visited twice.
class Runs {
 public:
  DROVER_HOST_DEVICE Runs(const GridIndex& index, Interval columns, Interval rows)
      : starts_(index.entries.starts), width_(index.grid.x.size), row_mask_(index.grid.y.mask) {
    const Grid& grid = index.grid;
    if (starts_ == nullptr) {
      from_ = index.all.begin;
      to_ = index.all.end;
      return;
    }
    const bool whole = columns.end - columns.begin >= width_;
    first_ = from_ = whole ? 0 : columns.begin & grid.x.mask;
    to_ = whole ? width_ : ((columns.end - 1) & grid.x.mask) + 1;
    rows_ = {rows.begin, rows.end - rows.begin > grid.y.size ? rows.begin + grid.y.size : rows.end};
  }

  DROVER_HOST_DEVICE bool next(Interval& run) {
    if (rows_.begin == rows_.end) return false;
    if (starts_ == nullptr) {
      run = {from_, to_};
    } else if (const std::uint32_t* starts = starts_ + (rows_.begin & row_mask_) * width_; from_ < to_) {
      run = {starts[from_], starts[to_]};
      from_ = first_;
    } else {  // the row breaks off at the last stored cell, and goes on at the first
      run = {starts[from_], starts[width_]};
      from_ = 0;
      return true;
    }
    ++rows_.begin;
    return true;
  }

 private:
  const std::uint32_t* starts_;
  std::uint32_t width_, row_mask_;
  Interval rows_{0, 1};
  std::uint32_t first_ = 0, from_ = 0, to_ = 0;
};

}  // namespace drover
