// The line along which people walked in single file.
#pragma once

#include "host/io/tracks/tracks.h"

namespace drover {

/// An oval of two straights joined by half circles, or a straight line if `radius` is 0. Lengths are in
/// metres.
struct TrackShape {
  /// Parses the option --track: `oval:X,Y,STRAIGHT,RADIUS[,ANGLE]` or `line`. Throws InputError.
  static TrackShape parse(std::string_view text);

  /// Returns the shape in the coordinates of `tracks`. A line is fitted to their principal axis; an oval is
  /// shifted by their origin.
  TrackShape aligned_to(const Tracks& tracks) const;

  /// Returns the length of one lap [m], or 0 for a line.
  double length() const;

  struct Projection {
    double along;  ///< distance along the track [m]; on an oval anticlockwise, and modulo one lap
    double aside;
  };
  Projection project(Vec2d point) const;

  Vec2d centre;
  Vec2d axis{0, 1};  ///< unit vector along the straights
  double straight = 0, radius = 0;
};

}  // namespace drover
