// Followers behind recorded leaders, a trial in each lane: the inner loop of their fit.
#pragma once

#include <cstddef>

#include "kernels/cpu/pack.h"

namespace drover::cpu {

/// kPackSize trials of equal length.
struct Replay {
  struct Moment {
    PerReplica<float> leader_move, leader_speed;  ///< the move is that to the next moment
    PerReplica<float> speed;                      ///< the follower's, as recorded
  };
  const Moment* moments;
  std::size_t length;
  const PerReplica<float>* first_gap;
  PerReplica<float>* speeds;  ///< gets the simulated ones, for each moment
  PerReplica<float>* error;   ///< gets the sum of their squared errors
};

/// `numbers` are the parameters of Followers.
using ReplayKernel = void (*)(int law, const float* numbers, const Replay& replay);

}  // namespace drover::cpu
