// The swarm's cases for the probe (see tests/probe/probe.h).
#include "kernels/rules/swarm.h"
#include "tests/probe/probe.h"

namespace drover::probe {
namespace {

std::vector<Case> swarm_cases() {
  const auto swarm = [](int variant) {
    return Population{{"swarm", &kRuleInfo<Swarm>, variant}, [variant](Table& /*table*/) {
                        Setup setup = random_setup(kWordsOf<Swarm::Parameters>);
                        Swarm::set_scales(variant % Swarm::kGoals, setup.parameters.at<Swarm::Parameters>());
                        setup.parameters.at<Swarm::Parameters>().widest_sight = 20;
                        return setup;
                      }};
  };
  std::vector<Case> cases{{{swarm(Swarm::kWithRelay)}, 1501}};
  for (int goal = 0; goal < Swarm::kGoals; ++goal) cases.push_back({{swarm(goal)}, 9001});
  return cases;
}

const bool kSwarmAdded = add_cases("swarm", swarm_cases());

}  // namespace
}  // namespace drover::probe
