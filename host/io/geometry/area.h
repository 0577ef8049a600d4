// The walkable area of the walkers' model: polygons with holes, and tests of points and segments against
// them.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>

#include "host/io/geometry/plane.h"

namespace drover {

/// A polygon as a list of rings: the outline, then the holes. A ring does not repeat its first point, and
/// runs so that the walkable ground is on its left.
using Polygon = std::vector<Polyline>;

struct BoundingBox {
  explicit BoundingBox(std::span<const Vec2d> points);
  Vec2d low, high;
};

/// Returns the signed area of a ring [m^2]. It is negative if the ring runs clockwise, as a hole does.
double area_of(const Polyline& ring);

/// A walkable area of one or more polygons, its parts. Their edges are the walls, which are indexed in a
/// uniform grid.
class Area {
 public:
  /// The polygons must be valid, and may touch each other only in single points.
  explicit Area(std::vector<Polygon> parts);

  const std::vector<Polygon>& parts() const { return parts_; }
  const BoundingBox& bounds() const { return bounds_; }

  /// Returns the index of the part that contains `point` or has it on a wall, or nothing if it lies outside.
  std::optional<std::size_t> part_at(Vec2d point) const;

  bool on_wall(Vec2d point) const { return nearest_wall(point, kOnWall) != nullptr; }

  /// Returns `point` if it is inside. If it is so close to a wall that rounding to float32 may have put it
  /// outside, returns the nearest point of that wall. Otherwise returns nothing.
  std::optional<Vec2d> admit(Vec2d point) const;

  /// Whether the segment from `from` to `to` stays inside the area. `from` must be inside.
  bool is_clear(Vec2d from, Vec2d to) const;

  /// The same for all segments of a line, which is quicker for a short one.
  bool is_clear(std::span<const Vec2d> line) const;

  /// Returns where a segment touches the boundary, as fractions of its length in ascending order: at each
  /// corner that lies between its ends, and at 0.5 if its midpoint is on a wall.
  std::vector<double> touches(Vec2d from, Vec2d to) const;

 private:
  struct Wall {
    Vec2d from, to;
    std::size_t part;
  };

  /// Calls `visit(cell)` for each grid cell within `margin` of the segment. Stops and returns false as soon
  /// as `visit` returns false.
  template <class Visit>
  bool all_cells(Vec2d from, Vec2d to, double margin, Visit visit) const;
  std::size_t cell_along(double from_low) const;
  bool may_have_wall_in(const BoundingBox& box) const;
  const Wall* nearest_wall(Vec2d point, double within) const;

  std::vector<Polygon> parts_;
  BoundingBox bounds_;
  std::vector<Wall> walls_;
  std::size_t across_;  ///< number of grid cells along each axis
  double cell_;
  std::vector<std::vector<std::uint32_t>> in_cell_, in_row_;  ///< indices of the walls in each cell and row
};

}  // namespace drover
