// The herding cases for the probe (see tests/probe/probe.h).
#include "kernels/rules/targets.h"
#include "tests/host/models/herding/probe_drive.h"

namespace drover::probe {
namespace {

std::vector<Case> herding_cases() {
  const Population targets{{"targets", &kRuleInfo<Targets>, 0, kDrivenByFirst},
                           [](Table& /*table*/) { return drive_setup(kWordsOf<Targets::Parameters>); }};
  // The second case is small enough to put a replica in each SIMD lane.
  return {{{probe_team(), targets}, 1501}, {{probe_team(), targets}, 30}};
}

const bool kHerdingAdded = add_cases("herding", herding_cases());

}  // namespace
}  // namespace drover::probe
