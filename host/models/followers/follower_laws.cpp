#include "host/models/followers/follower_laws.h"

namespace drover {

const std::vector<FollowerLaw>& follower_laws() {
  using F = FollowerLaw;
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

const Names& follower_presets() {
  static const Names kNames{"experiment_1", "experiment_2"};
  return kNames;
}

const KeyList& follower_term_keys() {
  constexpr Range kGains{-1e4, 1e4};
  constexpr Range kExponents{-20, 20};
  const auto term = [](const char* name, const char* unit, Range range, const char* meaning) {
    return Key::number(name, unit, range, meaning).with_default_of("by law and preset");
  };
  static const KeyList kKeys{
      term("gain", "", kGains, "The gain of every law but null. Its unit depends on the law."),
      term("speed_exponent", "", kExponents, "The exponent of the speed in the law ratio."),
      term("gap_exponent", "", kExponents, "The exponent of the gap in the laws ratio and lemercier."),
      term("delay", "s", {0, 1}, "The reaction time in the law lemercier."),
      term("distance_gain", "1/s2", kGains, "The gain on the excess gap in the law linear."),
      term("standstill_gap", "m", kGains,
           "The preferred gap at rest, in the laws linear and speed_based_distance."),
      term("time_gap", "s", kGains, "How that preferred gap grows with the speed.")};
  return kKeys;
}

const KeyList& follower_guard_keys() {
  using P = Followers::Parameters;
  static const KeyList kKeys{
      Key::number("leader_width", "m", {1e-3, 1e3}, "The width from which the visual angle follows.")
          .with_default(0.4)
          .setting(&P::leader_width),
      Key::number("min_gap", "m", {1e-3, 1e3},
                  "A law sees no smaller gap, and a follower stops short of coming closer.")
          .with_default(0.1)
          .setting(&P::min_gap),
      Key::number("min_speed", "m/s", {1e-6, Followers::kFastest}, "The law ratio sees no lower speed.")
          .with_default(0.1)
          .setting(&P::min_speed),
      Key::number("max_speed", "m/s", {0, Followers::kFastest}, "The greatest speed.")
          .with_default(3)
          .setting(&P::max_speed)};
  return kKeys;
}

void set_follower_term(Followers::Parameters& parameters, int term, double value, double dt) {
  using P = Followers::Parameters;
  constexpr std::array kMembers{&P::gain,          &P::speed_exponent, &P::gap_exponent, &P::delay,
                                &P::distance_gain, &P::standstill_gap, &P::time_gap};
  parameters.*kMembers.at(term) = static_cast<float>(term == FollowerLaw::kDelay ? value / dt : value);
}

}  // namespace drover
