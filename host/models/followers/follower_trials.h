// From tracks in single file to trials of a follower and a leader.
#pragma once

#include "host/models/followers/track_shape.h"

namespace drover {

struct TrialCutting {
  double dt;           ///< of the samples [s]
  double cutoff;       ///< of the filter [Hz]; infinite for none
  double trim;         ///< dropped at each end of a recording [s]
  std::size_t length;  ///< samples of a trial
  double jump_speed;   ///< a faster step counts as a gap [m/s]
};

struct FollowingTrial {
  struct Moment {
    double leader_move, leader_speed, speed;
  };
  std::size_t subject;
  double start, first_gap;
  std::vector<Moment> moments;
};

struct FollowingTrials {
  /// Adds those of one recording. `prefix` tells its people from those of others. Throws InputError.
  void add(const Tracks& tracks, const std::string& name, const std::string& prefix, const TrackShape& shape,
           const TrialCutting& cutting);

  Names subjects;
  std::vector<FollowingTrial> trials;
  std::size_t incomplete = 0;   ///< windows in which one of the two was not seen throughout
  std::size_t most_people = 0;  ///< in one recording
};

}  // namespace drover
