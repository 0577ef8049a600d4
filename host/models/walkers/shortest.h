// Finds exact shortest paths, by A* on the visibility graph of the reflex corners, which point into the area.
#pragma once

#include <atomic>
#include <deque>
#include <mutex>

#include "host/io/geometry/area.h"

namespace drover::walking {

/// Finds shortest paths in one area; threads may share it. On a map with many corners, the first searches
/// test only the edges that could be part of their paths. Later searches list and cache all edges of each
/// corner that they reach. The paths are the same either way.
class PathFinder {
 public:
  /// `area` must outlive the finder.
  explicit PathFinder(const Area& area);

  /// Returns the shortest path between two points inside the area, without collinear points. It is empty if
  /// the goal cannot be reached.
  Polyline find(Vec2d start, Vec2d goal) const;

 private:
  struct Corner {
    Corner(Vec2d place, Vec2d before, Vec2d after) : at(place), back(before - place), on(after - place) {}

    /// Whether the line from `point` is tangent to this corner. A shortest path meets corners only along such
    /// lines.
    bool is_grazed_from(Vec2d point) const { return !straddle(point - at, back, on); }

    Vec2d at, back, on;
    mutable std::once_flag once;
    mutable std::vector<std::uint32_t> seen;
  };

  bool are_joined(const Corner& one, const Corner& other) const;
  const std::vector<std::uint32_t>& seen_from(const Corner& corner) const;

  /// Returns the shortest path, or an empty one if none is as short as `bound`. The cached lists of edges are
  /// used only if `bound` is infinite.
  Polyline find_within(Vec2d start, Vec2d goal, double bound) const;

  const Area& area_;
  std::deque<Corner> corners_;
  mutable std::atomic<std::size_t> searches_ = 0;
};

}  // namespace drover::walking
