// Plane geometry in float64. Walkers' routes are part of the simulation's state, so only + - * / and sqrt are
// used, which round the same way on every machine.
#pragma once

#include <cmath>
#include <vector>

#include "host/io/geometry/vec2d.h"

namespace drover {

using Polyline = std::vector<Vec2d>;

/// A point within this distance of a wall counts as being on it [m].
inline constexpr double kOnWall = 1e-6;

inline double inner(Vec2d a, Vec2d b) { return a.real() * b.real() + a.imag() * b.imag(); }

/// Positive if `b` points to the left of `a`.
inline double cross(Vec2d a, Vec2d b) { return a.real() * b.imag() - a.imag() * b.real(); }

inline double size_of(Vec2d a) { return std::sqrt(inner(a, a)); }

inline double length_of(const Polyline& line) {
  double sum = 0;
  for (std::size_t at = 1; at < line.size(); ++at) sum += size_of(line[at] - line[at - 1]);
  return sum;
}

/// Whether `p` and `q` lie on opposite sides of the line through the origin with direction `way`, each
/// further than kOnWall from it.
inline bool straddle(Vec2d way, Vec2d p, Vec2d q) {
  const double a = cross(way, p);
  const double b = cross(way, q);
  return a * b < 0 && std::min(a * a, b * b) > kOnWall * kOnWall * inner(way, way);
}

}  // namespace drover
