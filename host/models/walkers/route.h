// A route: the shortest path, bent by nested splines that are drawn at random.
#pragma once

#include "host/io/geometry/area.h"
#include "host/models/walkers/route_model.h"

namespace drover::walking {

struct RouteStyle {
  RouteModel model;
  std::size_t depth = 3;  ///< at most that of the manner
  bool training = false;  ///< draws fitted values, not normal ones
  double step = 0.1;      ///< the most between two points, along the path [m]
};

struct DrawnRoute {
  static constexpr int kMostFailures = 12;

  Polyline points;
  int failures = 0;  ///< draws that left the area; after the most, the points are the path's
};

/// A route has at most so many.
double most_points(const Polyline& path, const RouteStyle& style);

DrawnRoute draw_route(const Area& area, const Polyline& path, const RouteStyle& style, std::uint32_t shape);

}  // namespace drover::walking
