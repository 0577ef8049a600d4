// Simulates followers behind recorded leaders, with a trial in each SIMD lane. This is the inner loop of
// their fit.
#pragma once

#include <cstddef>

#include "kernels/cpu/kernels.h"
#include "kernels/rules/followers.h"

namespace drover::cpu {

/// kPackSize trials of equal length.
struct Replay {
  struct Moment {
    PerReplica<float> leader_move, leader_speed;  ///< `leader_move` is the distance to the next moment [m]
    PerReplica<float> speed;                      ///< the follower's recorded speed [m/s]
  };
  const Moment* moments;
  std::size_t length;
  const PerReplica<float>* first_gap;
  PerReplica<float>* speeds;  ///< gets the simulated speeds, for each moment
  PerReplica<float>* error;   ///< gets the sum of their squared errors
};

using ReplayKernel = void(int law, const Followers::Parameters& parameters, const Replay& replay);

#define DROVER_DECLARE(level) \
  namespace level {           \
  ReplayKernel replay_trials; \
  }
DROVER_SIMD_LEVELS(DROVER_DECLARE)
#undef DROVER_DECLARE

}  // namespace drover::cpu
