// The space in which the agents of a population move.
#pragma once

#include "kernels/math/vec2.h"

namespace drover {

/// A rectangle with walls.
///
/// Rules take every difference of two positions from `offset`, and pass every new position through `confine`.
/// The shape of the world is therefore decided here and nowhere else.
template <Lane Real>
struct World {
  Vec2<Real> min, max;  ///< the lower left and upper right corners [m]

  /// The shortest vector from one position to another.
  DROVER_HOST_DEVICE Vec2<Real> offset(Vec2<Real> from, Vec2<Real> to) const {
    return displacement(from, to);
  }

  /// Whether two positions are at most `radius` apart.
  DROVER_HOST_DEVICE auto within(Vec2<Real> from, Vec2<Real> to, Real radius) const {
    const Vec2<Real> way = offset(from, to);
    return dot(way, way) <= radius * radius;
  }

  /// A position's coordinates from the lower left corner, which are never negative.
  DROVER_HOST_DEVICE Vec2<Real> from_corner(Vec2<Real> position) const { return displacement(min, position); }

  /// The position within the walls that is nearest to `position`.
  DROVER_HOST_DEVICE Vec2<Real> confine(Vec2<Real> position) const { return lane::clamp(position, min, max); }

  /// The velocity that an agent keeps after a move that would have ended at `unconfined`. If a wall has
  /// stopped it, it loses the component that points into that wall.
  DROVER_HOST_DEVICE Vec2<Real> velocity_after(Vec2<Real> unconfined, Vec2<Real> velocity) const {
    const auto outside =
        unconfined.x < min.x || max.x < unconfined.x || unconfined.y < min.y || max.y < unconfined.y;
    if (!lane::any(outside)) return velocity;
    return {kept(unconfined.x, velocity.x, min.x, max.x), kept(unconfined.y, velocity.y, min.y, max.y)};
  }

 private:
  DROVER_HOST_DEVICE static Real kept(Real position, Real velocity, Real low, Real high) {
    const auto blocked = (position < low && velocity < 0.0f) || (high < position && 0.0f < velocity);
    return lane::keep(!blocked, velocity);
  }
};

}  // namespace drover
