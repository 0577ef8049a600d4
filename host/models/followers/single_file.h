// Where followers are, from their gaps.
#pragma once

#include <optional>

#include "host/engine/scenario/scenario.h"
#include "host/io/geometry/vec2d.h"

namespace drover {

/// A line along x, or a ring round the origin that is walked anticlockwise from +x.
struct SingleFile {
  std::optional<double> ring_length;

  static SingleFile of(const Scenario& scenario);

  double radius() const;
  Vec2d place(double along) const;

  /// The inverse of `place`; on a ring, from 0 to its length.
  double along(Vec2d spot) const;

  /// Sets x and y.
  void derive(Table& table) const;
};

}  // namespace drover
