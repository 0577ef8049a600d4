// Coordinates relative to a path: the distance u along it, and an offset to its left.
#pragma once

#include <optional>

#include "host/io/geometry/plane.h"

namespace drover::walking {

struct Relative {
  double u, offset;
};

class PathFrame {
 public:
  /// No two neighbouring points are the same.
  explicit PathFrame(Polyline path);

  const Polyline& path() const { return path_; }

  /// u at each point of the path.
  const std::vector<double>& marks() const { return marks_; }
  double length() const { return marks_.back(); }

  Vec2d place(Relative at) const;

  /// Of the normals through the point, that with the least offset; none if there is none.
  std::optional<Relative> project(Vec2d point) const;

 private:
  Vec2d foot(std::size_t edge, double share) const;
  Vec2d normal(std::size_t edge, double share) const;

  Polyline path_, normals_;
  std::vector<double> marks_;
};

}  // namespace drover::walking
