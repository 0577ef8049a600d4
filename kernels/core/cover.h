// Searches for an agent that is within reach of one point, and whose own radius covers a second point.
//
// Such an agent can only be in the lens where the discs round the two points overlap. The search ends at the
// first match, and skips runs of grid entries by their bounding boxes, so it stays quick where thousands of
// agents share a cell.
#pragma once

#include "kernels/core/grid.h"
#include "kernels/core/world.h"

namespace drover {

class CoverSearch {
 public:
  /// Looks within `reach` of `from` for an agent that covers `point`. No agent's radius may exceed `widest`.
  DROVER_HOST_DEVICE CoverSearch(World<float> world, const GridIndex& index, Vec2<float> from, float reach,
                                 Vec2<float> point, float widest)
      : world_(world), index_(index), from_(from), point_(point), reach_(reach), widest_(widest) {}

  DROVER_HOST_DEVICE bool finds() const {
    if (index_.entries.starts == nullptr) return among(index_.all);
    return in_middle() || in_lens();
  }

 private:
  DROVER_HOST_DEVICE bool among(Interval run) const {
    for (std::uint32_t at = run.begin; at < run.end; ++at) {
      const Vec2<float> agent = index_.entries.points[at];
      if (world_.within(from_, agent, reach_) && world_.within(agent, point_, index_.entries.radii[at])) {
        return true;
      }
    }
    return false;
  }

  /// Whether a run with these bounds may hold a match. The test is conservative after rounding too, since the
  /// nearest point of a box is no further away than any other point in it.
  DROVER_HOST_DEVICE bool may_hold(const Bounds& bounds) const {
    return world_.within(from_, lane::clamp(from_, bounds.low, bounds.high), reach_) &&
           world_.within(lane::clamp(point_, bounds.low, bounds.high), point_, bounds.radius);
  }

  DROVER_HOST_DEVICE bool among_many(Interval run) const {
    while (run.begin < run.end) {
      if (run.end - run.begin > kRun && !may_hold(index_.entries.long_runs[run.begin / kLongRun])) {
        run.begin = (run.begin / kLongRun + 1) * kLongRun;
        continue;
      }
      const std::uint32_t end = (run.begin / kRun + 1) * kRun;
      if (may_hold(index_.entries.runs[run.begin / kRun]) &&
          among({run.begin, end < run.end ? end : run.end})) {
        return true;
      }
      run.begin = end;
    }
    return false;
  }

  /// Tries the first few agents in the cell at the middle of the lens. Most searches end there.
  DROVER_HOST_DEVICE bool in_middle() const {
    constexpr std::uint32_t kTries = 4;
    const float share = reach_ / (reach_ + lane::min(widest_, 1e9f));
    const std::uint32_t* start =
        index_.entries.starts + index_.grid.key(along(from_, share, world_.offset(from_, point_)));
    return among({start[0], start[1] - start[0] < kTries ? start[1] : start[0] + kTries});
  }

  /// A disc measured in cells, and widened to allow for rounding.
  struct Disc {
    Vec2<float> centre;
    float radius;

    /// Returns half of the disc's greatest width within a row of cells.
    DROVER_HOST_DEVICE float half_width(float row) const {
      const float away = lane::clamp(centre.y, row, row + 1) - centre.y;
      return lane::sqrt(lane::max((radius - away) * (radius + away), 0.0f));
    }
  };

  DROVER_HOST_DEVICE Disc disc(Vec2<float> centre, float radius) const {
    const Grid& grid = index_.grid;
    const float slack = (grid.x.last + grid.y.last + 2) * 0x1p-19f;
    return {{grid.place(grid.x, centre.x), grid.place(grid.y, centre.y)},
            lane::min(widened(radius) * grid.per_metre, 0x1p22f) + slack};
  }

  DROVER_HOST_DEVICE bool in_lens() const {
    const Grid& grid = index_.grid;
    const Disc a = disc(from_, reach_);
    const Disc b = disc(point_, widest_);
    const std::uint32_t bottom = Grid::cell(grid.y, lane::max(a.centre.y - a.radius, b.centre.y - b.radius));
    const std::uint32_t top = Grid::cell(grid.y, lane::min(a.centre.y + a.radius, b.centre.y + b.radius));
    // A lens taller than the stored grid is searched in one go, so that no cell is met twice.
    const bool tall = top >= bottom + grid.y.size;
    for (std::uint32_t row = bottom; row <= (tall ? bottom : top); ++row) {
      const float half_a = tall ? a.radius : a.half_width(static_cast<float>(row));
      const float half_b = tall ? b.radius : b.half_width(static_cast<float>(row));
      const float left = lane::max(a.centre.x - half_a, b.centre.x - half_b);
      const float right = lane::min(a.centre.x + half_a, b.centre.x + half_b);
      if (right < left) continue;
      Runs runs(index_, Interval{Grid::cell(grid.x, left), Grid::cell(grid.x, right) + 1},
                Interval{row, (tall ? top : row) + 1});
      for (Interval run{}; runs.next(run);) {
        if (among_many(run)) return true;
      }
    }
    return false;
  }

  World<float> world_;
  const GridIndex& index_;
  Vec2<float> from_, point_;
  float reach_, widest_;
};

}  // namespace drover
