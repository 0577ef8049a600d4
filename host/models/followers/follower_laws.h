// The followers' laws as users name them, with their keys and presets.
#pragma once

#include "host/engine/scenario/keys.h"
#include "kernels/rules/followers.h"

namespace drover {

struct FollowerLaw {
  struct Term {
    int parameter;
    std::array<double, 2> presets;  ///< Tables 2 and 5 of the paper
  };
  const char* name;
  std::vector<Term> terms;
};

/// In the order of the code paths.
const std::vector<FollowerLaw>& follower_laws();

/// By parameter, from Followers::kGain to kTimeGap.
const Names& follower_term_keys();
Range follower_term_range(int parameter);

inline const Names kFollowerGuardKeys{"leader_width", "min_gap", "min_speed", "max_speed"};

/// The parameters up to the script, from dt and the guards' keys; those of a law are 0.
Parameters read_follower_guards(Keys& keys, double dt);

/// `value` is in the unit of the key.
void set_follower_term(Parameters& numbers, int parameter, double value, double dt);

}  // namespace drover
