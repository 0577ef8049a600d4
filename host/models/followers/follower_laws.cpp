#include "host/models/followers/follower_laws.h"

namespace drover {

const std::vector<FollowerLaw>& follower_laws() {
  using F = Followers;
  static const std::vector<FollowerLaw> kLaws{
      {"relative_expansion", {{F::kGain, {0.920, 2.629}}}},
      {"expansion", {{F::kGain, {8.463, 20.443}}}},
      {"ratio",
       {{F::kGain, {1.810, 3.698}},
        {F::kSpeedExponent, {-0.052, -1.760}},
        {F::kGapExponent, {1.509, 1.014}}}},
      {"lemercier", {{F::kGain, {2.466, 1.833}}, {F::kDelay, {1, 1}}, {F::kGapExponent, {1.439, 0.796}}}},
      {"speed", {{F::kGain, {0.219, 0.831}}}},
      {"linear",
       {{F::kGain, {0.255, 0.894}},
        {F::kDistanceGain, {0.010, -0.035}},
        {F::kStandstillGap, {-6.946, 2.080}},
        {F::kTimeGap, {10.665, 0.652}}}},
      {"speed_based_distance",
       {{F::kGain, {0.026, 2.644}}, {F::kStandstillGap, {-17.461, 1.231}}, {F::kTimeGap, {19.750, 1.746}}}},
      {"distance", {{F::kGain, {0.004, 0.011}}}},
      {"null", {}}};
  return kLaws;
}

const Names& follower_term_keys() {
  static const Names kKeys{"gain",          "speed_exponent", "gap_exponent", "delay",
                           "distance_gain", "standstill_gap", "time_gap"};
  return kKeys;
}

Range follower_term_range(int parameter) {
  if (parameter == Followers::kDelay) return {0, 1};
  const bool exponent = parameter == Followers::kSpeedExponent || parameter == Followers::kGapExponent;
  return exponent ? Range{-20, 20} : Range{-1e4, 1e4};
}

Parameters read_follower_guards(Keys& keys, double dt) {
  Parameters numbers(Followers::kScript);
  numbers[Followers::kWidth] = read_float(keys, "leader_width", 0.4, {1e-3, 1e3});
  numbers[Followers::kMinGap] = read_float(keys, "min_gap", 0.1, {1e-3, 1e3});
  numbers[Followers::kMinSpeed] = read_float(keys, "min_speed", 0.1, {1e-6, Followers::kFastest});
  numbers[Followers::kMaxSpeed] = read_float(keys, "max_speed", 3, {0, Followers::kFastest});
  numbers[Followers::kDt] = static_cast<float>(dt);
  numbers[Followers::kPerDt] = static_cast<float>(1 / dt);
  return numbers;
}

void set_follower_term(Parameters& numbers, int parameter, double value, double dt) {
  numbers.at(parameter) = static_cast<float>(parameter == Followers::kDelay ? value / dt : value);
}

}  // namespace drover
