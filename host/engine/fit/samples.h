// Cleans recorded tracks and resamples them at common, evenly spaced times.
#pragma once

#include "host/io/tracks/tracks.h"

namespace drover {

/// Drops each fix that is both reached and left faster than `speed` [m/s], and warns of any remaining steps
/// that are that fast.
void drop_spikes(Tracks& tracks, double speed);

/// Throws InputError if no individual moves, and warns of each that does not.
void require_movement(Tracks& tracks);

/// The positions of all individuals, interpolated linearly every `dt` seconds over the period that all tracks
/// cover: from the latest first fix to the earliest last one.
struct Samples {
  /// Throws InputError, naming the individuals, if their tracks have no time in common, and also if there
  /// would be too many samples. A step faster than `jump_speed` [m/s] is a jump: it is not read as real
  /// movement, and counts as a gap.
  Samples(const Tracks& tracks, double step, double max_gap, double jump_speed);

  Vec2d at(std::size_t individual, std::size_t sample) const {
    return positions[sample * individuals + individual];
  }

  /// Returns the velocity [m/s] as the forward difference to the next sample.
  Vec2d velocity(std::size_t individual, std::size_t sample) const {
    return (at(individual, sample + 1) - at(individual, sample)) / dt;
  }

  /// Whether a jump lies between this sample and the next.
  bool jumps(std::size_t individual, std::size_t sample) const {
    return before_jump[sample * individuals + individual];
  }

  /// Whether `run` consecutive samples, starting with `sample`, are all reliable: each lies on a fix or
  /// between two fixes at most `max_gap` seconds apart, and there is no jump between them.
  bool usable(std::size_t individual, std::size_t sample, std::size_t run = 1) const {
    for (std::size_t next = sample; next < sample + run; ++next) {
      if (next >= count || !outside_gap[next * individuals + individual]) return false;
      if (next > sample && jumps(individual, next - 1)) return false;
    }
    return true;
  }

  double dt;
  std::size_t individuals, count = 0;
  std::vector<Vec2d> positions;
  std::vector<bool> outside_gap, before_jump;
  Vec2d low, high;  ///< bounding box of the positions that are not in gaps
};

/// Throws InputError unless each individual has at least `least` fixes.
void require_fixes(const Tracks& tracks, std::size_t least);

}  // namespace drover
