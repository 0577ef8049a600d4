// The followers' cases for the probe (see tests/probe/probe.h).
#include "kernels/rules/followers.h"
#include "tests/probe/probe.h"

namespace drover::probe {
namespace {

Setup follower_setup(Table& /*table*/) {
  Setup setup = random_setup(kWordsOf<Followers::Parameters>);
  const std::uint32_t script = setup.parameters.append(std::vector{Followers::Knot{0, 1, 0.01f}});
  auto& followers = setup.parameters.at<Followers::Parameters>();
  followers.delay = 2.5f;
  followers.min_gap = 3;
  followers.max_speed = 9;
  followers.grain = 8;
  followers.script = script;
  followers.script_length = 1;
  return setup;
}

std::vector<Case> followers_cases() {
  std::vector<Case> cases(Followers::kLaws);
  for (int law = 0; law < Followers::kLaws; ++law) {
    cases[law] = {{{{"followers", &kRuleInfo<Followers>, law}, &follower_setup, false, 4}}, 301};
  }
  return cases;
}

const bool kFollowersAdded = add_cases("followers", followers_cases());

}  // namespace
}  // namespace drover::probe
