// The followers' laws as users name them, with their keys and presets.
#pragma once

#include "host/engine/scenario/keys.h"
#include "kernels/rules/followers.h"

namespace drover {

struct FollowerLaw {
  /// The parameters that a law may have.
  enum { kGain, kSpeedExponent, kGapExponent, kDelay, kDistanceGain, kStandstillGap, kTimeGap };

  struct Term {
    int parameter;
    std::array<double, 2> presets;  ///< Tables 2 and 5 of the paper
  };
  const char* name;
  std::vector<Term> terms;
};

/// Returns all laws, in the order of the rule's variants.
const std::vector<FollowerLaw>& follower_laws();

/// The names of the presets, which choose the defaults of a law's parameters.
const Names& follower_presets();

/// The keys of the laws' parameters, in the order of FollowerLaw's enumeration.
const KeyList& follower_term_keys();

/// The keys of the limits that keep every law sensible. Keys::fill reads them.
const KeyList& follower_guard_keys();

/// Stores one parameter of a law. `value` is in the unit of its key; a delay is converted to steps.
void set_follower_term(Followers::Parameters& parameters, int term, double value, double dt);

}  // namespace drover
