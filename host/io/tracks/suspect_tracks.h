// Checks that warn of implausible tracks: several animals read as one, or impossibly fast steps.
#pragma once

#include <span>

#include "host/io/tracks/tracks.h"

namespace drover {

/// Whether the points jump to and fro between several places, as the rows of several animals do when they are
/// read as one path.
bool alternates(std::span<const Vec2d> points);

/// Adds a warning to the tracks' log if an individual's track `alternates`.
void warn_of_merged_tracks(Tracks& tracks);

/// Whether the step from one fix to the next is faster than `speed` [m/s].
inline bool is_jump(const Fix& from, const Fix& to, double speed) {
  return std::norm(Vec2d(to.x - from.x, to.y - from.y)) > speed * speed * (to.t - from.t) * (to.t - from.t);
}

/// Adds a warning to the tracks' log if any steps are faster than `speed` [m/s]. `consequence` ends the
/// message, and says what is done with them.
void warn_of_jumps(Tracks& tracks, double speed, std::string_view consequence);

}  // namespace drover
