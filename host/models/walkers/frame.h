// Coordinates relative to a path: the distance u along it, and an offset to its left.
#pragma once

#include <optional>

#include "host/io/geometry/plane.h"

namespace drover::walking {

/// A position relative to a path: the distance `u` along it and the `offset` to its left [m].
struct Relative {
  double u, offset;
};

/// Converts between points and coordinates relative to a polyline. The normal is interpolated between those
/// at the vertices, so that it turns smoothly round corners.
class PathFrame {
 public:
  /// No two consecutive points of `path` may be equal.
  explicit PathFrame(Polyline path);

  const Polyline& path() const { return path_; }

  /// Returns u at each point of the path.
  const std::vector<double>& marks() const { return marks_; }
  double length() const { return marks_.back(); }

  /// Returns the point that has these coordinates.
  Vec2d place(Relative at) const;

  /// Returns the coordinates of a point. If several normals pass through it, the one with the smallest offset
  /// counts; if none does, returns nothing.
  std::optional<Relative> project(Vec2d point) const;

 private:
  Vec2d foot(std::size_t edge, double share) const;
  Vec2d normal(std::size_t edge, double share) const;

  Polyline path_, normals_;
  std::vector<double> marks_;
};

}  // namespace drover::walking
