// A route: the shortest path, bent by nested splines that are drawn at random.
#pragma once

#include "host/io/geometry/area.h"
#include "host/models/walkers/route_model.h"

namespace drover::walking {

struct RouteStyle {
  RouteModel model;
  std::size_t depth = 3;  ///< the levels of nested splines, at most those of the model
  bool training = false;  ///< whether to draw from the fitted values instead of normal distributions
  double step = 0.1;      ///< the greatest distance between two points, along the path [m]
};

struct DrawnRoute {
  static constexpr int kMostFailures = 12;

  Polyline points;
  int failures = 0;  ///< the draws that left the area; at kMostFailures, `points` is the shortest path
};

/// Returns an upper bound on the number of points of a route along this path.
double most_points(const Polyline& path, const RouteStyle& style);

/// Draws a route round a shortest `path`, with `shape` as its random seed.
DrawnRoute draw_route(const Area& area, const Polyline& path, const RouteStyle& style, std::uint32_t shape);

}  // namespace drover::walking
