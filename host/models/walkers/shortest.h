// Exact shortest paths, by A* on the visibility graph of the corners that point into the area.
#pragma once

#include <atomic>
#include <deque>
#include <mutex>

#include "host/io/geometry/area.h"

namespace drover::walking {

/// Threads may share one. On a map with many corners, the first searches test only the edges that could be
/// part of their paths. Later ones list all edges of each corner that they come to, once. The paths are the
/// same either way.
class PathFinder {
 public:
  /// Keeps the reference.
  explicit PathFinder(const Area& area);

  /// Between two points inside, without collinear points; empty if there is no way.
  Polyline find(Vec2d start, Vec2d goal) const;

 private:
  struct Corner {
    Corner(Vec2d place, Vec2d before, Vec2d after) : at(place), back(before - place), on(after - place) {}

    /// A shortest path only grazes a corner.
    bool is_grazed_from(Vec2d point) const { return !straddle(point - at, back, on); }

    Vec2d at, back, on;
    mutable std::once_flag once;
    mutable std::vector<std::uint32_t> seen;
  };

  bool are_joined(const Corner& one, const Corner& other) const;
  const std::vector<std::uint32_t>& seen_from(const Corner& corner) const;

  /// Empty if no path is as short as `bound`. Only an infinite one uses the lists of edges.
  Polyline find_within(Vec2d start, Vec2d goal, double bound) const;

  const Area& area_;
  std::deque<Corner> corners_;
  mutable std::atomic<std::size_t> searches_ = 0;
};

}  // namespace drover::walking
