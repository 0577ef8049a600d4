// Cuts tracks of people walking in single file into trials: time windows of one follower and the leader
// ahead.
#pragma once

#include "host/models/followers/track_shape.h"

namespace drover {

struct TrialCutting {
  double dt;           ///< time between samples [s]
  double cutoff;       ///< cutoff of the low-pass filter [Hz]; infinite for no filter
  double trim;         ///< time dropped at each end of a recording [s]
  std::size_t length;  ///< number of samples in a trial
  double jump_speed;   ///< a faster step counts as a gap [m/s]
};

struct FollowingTrial {
  /// One sample: the leader's move up to the next sample [m], and the speeds of leader and follower [m/s].
  struct Moment {
    double leader_move, leader_speed, speed;
  };
  std::size_t subject;
  double start, first_gap;
  std::vector<Moment> moments;
};

struct FollowingTrials {
  /// Adds the trials of one recording, which error messages call `name`. `prefix` is put before its people's
  /// names, to tell them from those of other recordings. Throws InputError.
  void add(const Tracks& tracks, const std::string& name, const std::string& prefix, const TrackShape& shape,
           const TrialCutting& cutting);

  Names subjects;
  std::vector<FollowingTrial> trials;
  std::size_t incomplete = 0;   ///< windows left out because either track has a gap
  std::size_t most_people = 0;  ///< the most people in any one recording
};

}  // namespace drover
