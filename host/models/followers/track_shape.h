// The line along which people walked in single file.
#pragma once

#include "host/io/tracks/tracks.h"

namespace drover {

/// Two straights joined by half circles, or one straight line.
struct TrackShape {
  /// oval:X,Y,STRAIGHT,RADIUS[,ANGLE] or line. Throws InputError.
  static TrackShape parse(std::string_view text);

  /// Lays a line along the tracks, and moves an oval as they were moved.
  TrackShape laid_on(const Tracks& tracks) const;

  /// 0 for a line.
  double length() const;

  struct Projection {
    double along;  ///< anticlockwise, and up to a whole number of laps
    double aside;
  };
  Projection project(Vec2d spot) const;

  Vec2d centre;
  Vec2d axis{0, 1};  ///< along the straights
  double straight = 0, radius = 0;
};

}  // namespace drover
