// The ground on which walkers may go, with its boundary.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "host/io/geometry/plane.h"

namespace drover {

/// The outline, then the holes. Rings do not repeat their first point, and have the ground on their left.
using Polygon = std::vector<Polyline>;

struct BoundingBox {
  explicit BoundingBox(const Polyline& points);
  Vec2d low, high;
};

/// Negative for a hole.
double area_of(const Polyline& ring);

class Area {
 public:
  /// They must be valid, and meet at most in points.
  explicit Area(std::vector<Polygon> parts);

  const std::vector<Polygon>& parts() const { return parts_; }
  const BoundingBox& bounds() const { return bounds_; }

  /// None for a point outside.
  std::optional<std::size_t> part_at(Vec2d point) const;

  bool on_wall(Vec2d point) const { return nearest_wall(point, kOnWall) != nullptr; }

  /// The point itself, or the nearest of the boundary if only rounding to float32 has put it outside.
  std::optional<Vec2d> admit(Vec2d point) const;

  /// Whether the way from a point that is inside stays inside.
  bool is_clear(Vec2d from, Vec2d to) const;

  /// The rising shares of a way at which it meets a corner between its ends, and its middle if that is on a
  /// wall.
  std::vector<double> touches(Vec2d from, Vec2d to) const;

 private:
  struct Wall {
    Vec2d from, to;
    std::size_t part;
  };

  /// Calls `visit(cell)` for those that come within `margin` of a segment, until it returns false.
  template <class Visit>
  bool all_cells(Vec2d from, Vec2d to, double margin, Visit visit) const;
  std::size_t cell_along(double from_low) const;
  const Wall* nearest_wall(Vec2d point, double within) const;

  std::vector<Polygon> parts_;
  BoundingBox bounds_;
  std::vector<Wall> walls_;
  std::size_t across_;  ///< cells along the longer side
  double cell_;
  std::vector<std::vector<std::uint32_t>> in_cell_, in_row_;  ///< walls
};

}  // namespace drover
