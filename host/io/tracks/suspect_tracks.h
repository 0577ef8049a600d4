// Signs that tracks are not what they were taken for.
#pragma once

#include <span>

#include "host/io/tracks/tracks.h"

namespace drover {

/// Whether the points jump to and fro between several places, as the rows of several animals do when they are
/// taken for one path.
bool alternates(std::span<const Vec2d> points);

void warn_of_merged_tracks(Tracks& tracks);

/// Whether the way from one fix to the next is faster than `speed`.
inline bool is_jump(const Fix& from, const Fix& to, double speed) {
  return std::norm(Vec2d(to.x - from.x, to.y - from.y)) > speed * speed * (to.t - from.t) * (to.t - from.t);
}

/// Warns of the steps that are faster than `speed`, if there are any, and of the `consequence`.
void warn_of_jumps(Tracks& tracks, double speed, std::string_view consequence);

}  // namespace drover
