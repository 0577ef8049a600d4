// Tracks on a common clock.
#pragma once

#include "host/io/tracks/tracks.h"

namespace drover {

/// Drops each fix to which and from which the speed exceeds `speed`, and warns of the other steps that do.
void drop_spikes(Tracks& tracks, double speed);

/// Throws InputError if no individual moves, and warns of each that does not.
void require_movement(Tracks& tracks);

/// From the latest first fix to the earliest last one.
struct Samples {
  /// Throws InputError, naming them, if some individuals have no time in common or too few fixes.
  /// A step faster than `jump_speed` is no movement, and counts as a gap.
  Samples(const Tracks& tracks, double step, double max_gap, double jump_speed);

  Vec2d at(std::size_t individual, std::size_t sample) const {
    return positions[sample * individuals + individual];
  }

  /// The forward difference.
  Vec2d velocity(std::size_t individual, std::size_t sample) const {
    return (at(individual, sample + 1) - at(individual, sample)) / dt;
  }

  /// Whether a jump lies between this sample and the next.
  bool jumps(std::size_t individual, std::size_t sample) const {
    return before_jump[sample * individuals + individual];
  }

  /// Whether `run` samples from this one on each lie on a fix, or between two that are at most `max_gap`
  /// apart, with no jump among them.
  bool usable(std::size_t individual, std::size_t sample, std::size_t run = 1) const {
    for (std::size_t next = sample; next < sample + run; ++next) {
      if (next >= count || !flags[next * individuals + individual]) return false;
      if (next > sample && jumps(individual, next - 1)) return false;
    }
    return true;
  }

  double dt;
  std::size_t individuals, count = 0;
  std::vector<Vec2d> positions;
  std::vector<bool> flags, before_jump;
  Vec2d low, high;  ///< the box round the usable ones
};

/// Throws InputError unless each individual has that many fixes.
void require_fixes(const Tracks& tracks, std::size_t least);

}  // namespace drover
