// Measures for comparing herders' paths, as in bin Kamruddin et al. (2024).
#pragma once

#include <span>

#include "host/engine/scenario/distribution.h"
#include "host/io/tracks/tracks.h"

namespace drover {

using Route = std::vector<Vec2d>;

inline constexpr std::size_t kRoutePoints = 1000;

/// Interpolates a route at kRoutePoints points, evenly spaced in row number rather than in distance.
Route resampled(const Route& route);

/// Returns the route without its last fifth, in which a simulated herder waits for the target to stop.
Route trimmed(Route route);

/// Smooths a route with a centred moving average of 99 points, or of fewer near the ends.
Route smoothed(const Route& route);

/// Returns the point-by-point mean of routes, which must have equally many points.
Route mean_route(std::span<const Route> routes);

double route_length(const Route& route);

/// Returns the cost of dynamic time warping (DTW): the least sum of distances over all monotonic matchings of
/// the routes' points [m].
double dtw_cost(const Route& one, const Route& other);

/// A band along a mean route. At each point, its half-width is 1.645 standard deviations of the people's
/// absolute sideways offsets from the mean.
class Band {
 public:
  /// `people` must hold at least two routes, each with as many points as `mean`.
  Band(const Route& mean, std::span<const Route> people);

  /// The percentage of a route's length that lies inside.
  double coverage(const Route& route) const;

  Route left, right;
};

/// A heat map of how often people were in each 5 m square (bin) of the field. A bin's heat is the square root
/// of its count.
class HeatGrid {
 public:
  explicit HeatGrid(const Box& field);

  /// Counts each point of a route with `weight`, which is 1 for a log of 50 rows per second.
  void add(const Route& route, double weight);

  struct Traces {
    std::size_t bins = 0;             ///< number of bins that the route visits
    double weighted = 0, binary = 0;  ///< mean heat of those bins, and the share with a heat above 10
  };
  Traces traces(const Route& route) const;

 private:
  using Bin = std::pair<int, int>;
  Bin bin_of(Vec2d point) const;

  Box field_;
  std::map<Bin, double> counts_;
};

}  // namespace drover
