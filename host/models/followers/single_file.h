// Computes the positions of followers from their gaps.
#pragma once

#include <optional>

#include "host/engine/scenario/scenario.h"
#include "host/io/geometry/vec2d.h"

namespace drover {

/// A line along x, or a ring round the origin that is walked anticlockwise from +x.
struct SingleFile {
  std::optional<double> ring_length;

  /// Reads the shape from the resolved table of a population of followers.
  static SingleFile of(const Value& keys);

  double radius() const;
  /// Returns the point at a distance [m] along the track.
  Vec2d place(double along) const;

  /// The inverse of `place`; on a ring, from 0 to its length.
  double along(Vec2d point) const;

  /// Computes the derived columns x and y.
  void derive(Table& table) const;
};

}  // namespace drover
