// Vectors in the plane, over lanes.
#pragma once

#include <array>

#include "kernels/math/lane.h"

namespace drover {

template <Lane Real>
struct alignas(std::is_same_v<Real, float> ? 8 : alignof(Real)) Vec2 {  // so that a GPU loads it at once
  Real x, y;
};

/// Returns to - from. Vec2 has no minus operator, since rules must ask their World for the difference of two
/// positions.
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

/// `v`, scaled down to the length `most` if it is longer.
template <Lane Real>
DROVER_HOST_DEVICE Vec2<Real> clamp_length(Vec2<Real> v, Real most) {
  const auto longer = most * most < dot(v, v);
  return lane::any(longer) ? lane::select(longer, most / length(v), 1.0f) * v : v;
}

/// Sets a decaying velocity to zero before it becomes a subnormal number, which is slow on many CPUs.
template <Lane Real>
DROVER_HOST_DEVICE Real flush_small(Real velocity) {
  return lane::select(lane::abs(velocity) < 1e-15f, Real(0.0f), velocity);
}

template <Lane Real>
DROVER_HOST_DEVICE Vec2<Real> flush_small(Vec2<Real> velocity) {
  return {flush_small(velocity.x), flush_small(velocity.y)};
}

/// Two neighbouring entries of an array as a vector.
template <Lane Real, std::size_t kSize>
DROVER_HOST_DEVICE Vec2<Real> pair(const std::array<Real, kSize>& values, int first) {
  return {values[first], values[first + 1]};
}

template <Lane Real, std::size_t kSize>
DROVER_HOST_DEVICE void set_pair(std::array<Real, kSize>& values, int first, Vec2<Real> v) {
  values[first] = v.x;
  values[first + 1] = v.y;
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
