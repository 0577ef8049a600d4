// Measures of paths, as in bin Kamruddin et al. (2024).
#pragma once

#include <span>

#include "host/engine/scenario/distribution.h"
#include "host/io/tracks/tracks.h"

namespace drover {

using Route = std::vector<Vec2d>;

inline constexpr std::size_t kRoutePoints = 1000;

/// kRoutePoints points, evenly spaced in row number.
Route resampled(const Route& route);

/// Without its last fifth, in which a simulated herder waits for the target to stop.
Route trimmed(Route route);

/// By a centred mean of 99 points; of fewer near the ends.
Route smoothed(const Route& route);

/// Of routes with equally many points.
Route mean_route(std::span<const Route> routes);

double route_length(const Route& route);

/// Dynamic time warping: the least sum of distances over a monotonic matching.
double warping_cost(const Route& one, const Route& other);

/// What lies within 1.645 standard deviations of people's offsets, to either side of a mean route.
class Band {
 public:
  /// Of two or more routes, with as many points as the mean.
  Band(const Route& mean, std::span<const Route> people);

  /// The percentage of a route's length that lies inside.
  double coverage(const Route& route) const;

  Route left, right;
};

/// How often people were in each square of 5 m.
class HeatGrid {
 public:
  explicit HeatGrid(const Box& field);

  /// `weight` is what a row counts: 1 at 50 rows a second.
  void add(const Route& route, double weight);

  struct Traces {
    std::size_t bins = 0;             ///< that the route visits
    double weighted = 0, binary = 0;  ///< their mean heat, and the share with a heat above 10
  };
  Traces traces(const Route& route) const;

 private:
  using Bin = std::pair<int, int>;
  Bin bin_of(Vec2d spot) const;

  Box field_;
  std::map<Bin, double> counts_;
};

}  // namespace drover
