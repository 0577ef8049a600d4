// Followers behind recorded leaders, a trial in each lane: the inner loop of their fit.
#pragma once

#include <cstddef>

#include "kernels/cpu/abreast.h"

namespace drover::cpu {

/// kAbreast trials of equal length.
struct Replay {
  struct Moment {
    Across<float> leader_move, leader_speed;  ///< the move is that to the next moment
    Across<float> speed;                      ///< the follower's, as recorded
  };
  const Moment* moments;
  std::size_t length;
  const Across<float>* first_gap;
  Across<float>* speeds;  ///< gets the simulated ones, for each moment
  Across<float>* error;   ///< gets the sum of their squared errors
};

/// `numbers` are the parameters of Followers.
using ReplayKernel = void (*)(int law, const float* numbers, const Replay& replay);

}  // namespace drover::cpu
