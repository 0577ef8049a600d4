// A cubic Hermite spline from (0, 0) to (1, 0), in units of its span. It describes a walker's sideways offset
// from a path.
#pragma once

#include <cmath>

namespace drover::walking {

/// The spline is defined by its tangents at the start and the end, each with a component along and across the
/// span.
struct Spline {
  /// With both `along` values within these bounds, the distance along the span increases with the parameter
  /// t.
  static constexpr double kLeastAlong = 0.25, kMostAlong = 3;

  double start_along = 1, start_across = 0, end_along = 1, end_across = 0;

  /// These are the Hermite basis functions that weight the two tangents at t.
  static double of_start(double t) { return t * (1 - t) * (1 - t); }
  static double of_end(double t) { return -t * t * (1 - t); }

  /// Returns the parameter t at a fraction `share` of the span, by Newton's method with bisection as a
  /// fallback.
  double time_at(double share) const {
    double low = 0;
    double high = 1;
    double t = share;
    for (int round = 0; round < 60; ++round) {
      const double miss = t * t * (3 - 2 * t) + start_along * of_start(t) + end_along * of_end(t) - share;
      if (std::abs(miss) < 1e-10) break;
      (miss < 0 ? low : high) = t;
      t -= miss / (6 * t * (1 - t) + start_along * (1 - t) * (1 - 3 * t) + end_along * t * (3 * t - 2));
      if (!(t > low && t < high)) t = (low + high) / 2;
    }
    return t;
  }

  double offset_at(double share) const {
    const double t = time_at(share);
    return start_across * of_start(t) + end_across * of_end(t);
  }
};

}  // namespace drover::walking
