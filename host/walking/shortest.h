// Exact shortest paths, by A* on the visibility graph of the corners that point into the area.
#pragma once

#include <deque>
#include <mutex>

#include "host/walking/area.h"

namespace drover::walking {

/// Threads may share one. A corner's edges are found when a search first needs them.
class PathFinder {
 public:
  /// Keeps the reference.
  explicit PathFinder(const Area& area);

  /// Between two points inside, without collinear points; empty if there is no way.
  Polyline find(Spot start, Spot goal) const;

 private:
  struct Corner {
    Corner(Spot place, Spot before, Spot after) : at(place), back(before - place), on(after - place) {}

    /// A shortest path only grazes a corner.
    bool is_grazed_from(Spot point) const { return !straddle(point - at, back, on); }

    Spot at, back, on;
    mutable std::once_flag once;
    mutable std::vector<std::uint32_t> seen;
  };

  const std::vector<std::uint32_t>& seen_from(const Corner& corner) const;

  const Area& area_;
  std::deque<Corner> corners_;
};

}  // namespace drover::walking
