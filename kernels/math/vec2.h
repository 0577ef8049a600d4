#pragma once

#include "kernels/math/lane.h"

namespace drover {

template <Lane Real>
struct alignas(std::is_same_v<Real, float> ? 8 : alignof(Real)) Vec2 {  // so that a GPU loads it at once
  Real x, y;
};

/// The vector from one position to another. Vec2 has no minus, so that every difference of positions
/// passes through here and the shape of the world is decided in one place.
template <Lane Real>
DROVER_HOST_DEVICE Vec2<Real> displacement(Vec2<Real> from, Vec2<Real> to) {
  return {to.x - from.x, to.y - from.y};
}

/// from + share * way
template <Lane Real>
DROVER_HOST_DEVICE Vec2<Real> along(Vec2<Real> from, Real share, Vec2<Real> way) {
  return {lane::fma(share, way.x, from.x), lane::fma(share, way.y, from.y)};
}

template <Lane Real>
DROVER_HOST_DEVICE Vec2<Real> operator*(Real factor, Vec2<Real> v) {
  return {factor * v.x, factor * v.y};
}

template <Lane Real>
DROVER_HOST_DEVICE Real dot(Vec2<Real> a, Vec2<Real> b) {
  return lane::fma(a.x, b.x, a.y * b.y);
}

template <Lane Real>
DROVER_HOST_DEVICE Real length(Vec2<Real> v) {
  return lane::sqrt(dot(v, v));
}

/// Whether two positions are at most `radius` apart.
template <Lane Real>
DROVER_HOST_DEVICE auto within(Vec2<Real> from, Vec2<Real> to, Real radius) {
  const Vec2<Real> way = displacement(from, to);
  return dot(way, way) <= radius * radius;
}

/// `v`, scaled down to the length `most` if it is longer.
template <Lane Real>
DROVER_HOST_DEVICE Vec2<Real> clamp_length(Vec2<Real> v, Real most) {
  const auto longer = most * most < dot(v, v);
  return lane::any(longer) ? lane::select(longer, most / length(v), 1.0f) * v : v;
}

namespace lane {

template <class Condition, Lane Real>
DROVER_HOST_DEVICE Vec2<Real> select(Condition condition, Vec2<Real> if_true, Vec2<Real> if_false) {
  return {select(condition, if_true.x, if_false.x), select(condition, if_true.y, if_false.y)};
}

template <Lane Real>
DROVER_HOST_DEVICE Vec2<Real> clamp(Vec2<Real> point, Vec2<Real> low, Vec2<Real> high) {
  return {clamp(point.x, low.x, high.x), clamp(point.y, low.y, high.y)};
}

}  // namespace lane
}  // namespace drover
