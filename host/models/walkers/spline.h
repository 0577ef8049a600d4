// A cubic Hermite spline from (0, 0) to (1, 0), in units of its span. It describes a walker's sideways offset
// from a path.
#pragma once

namespace drover::walking {

/// The spline is defined by its tangents at the start and the end, each with a component along and across the
/// span.
struct Spline {
  /// With both `along` values within these bounds, the distance along the span increases with the parameter
  /// t.
  static constexpr double kLeastAlong = 0.25, kMostAlong = 3;

  double start_along = 1, start_across = 0, end_along = 1, end_across = 0;

  /// These are the Hermite basis functions that weight the two tangents at t.
  template <class Real>
  [[gnu::always_inline]] static Real of_start(Real t) {
    return t * (1 - t) * (1 - t);
  }
  template <class Real>
  [[gnu::always_inline]] static Real of_end(Real t) {
    return -t * t * (1 - t);
  }

  /// Returns the parameter t at a fraction `share` of the span.
  double time_at(double share) const;

  double offset_at_time(double t) const { return start_across * of_start(t) + end_across * of_end(t); }
  double offset_at(double share) const { return offset_at_time(time_at(share)); }
};

/// A fraction of a spline's span, and the parameter t there.
struct SplinePlace {
  double start_along, end_along, share, time;
};

}  // namespace drover::walking
