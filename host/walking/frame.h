// Coordinates relative to a path: the distance u along it, and an offset to its left.
#pragma once

#include <optional>

#include "host/walking/plane.h"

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

  Spot place(Relative at) const;

  /// Of the normals through the point, that with the least offset; none if there is none.
  std::optional<Relative> project(Spot point) const;

 private:
  Spot foot(std::size_t edge, double share) const;
  Spot normal(std::size_t edge, double share) const;

  Polyline path_, normals_;
  std::vector<double> marks_;
};

}  // namespace drover::walking
