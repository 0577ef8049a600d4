// The cows' cases for the probe (see tests/probe/probe.h).
#include "kernels/rules/cows.h"
#include "tests/host/models/herding/probe_drive.h"

namespace drover::probe {
namespace {

/// Sets up one class of cows, with a field on a lattice. The other parameters stay random, and serve as the
/// field's weights and the pairwise forces.
Setup cow_setup(Table& table) {
  constexpr std::uint32_t kClass = 40, kField = 60, kPairs = 200;
  Setup setup = drive_setup(kPairs + (table.rows() < 100 ? 2 * table.rows() * table.rows() : 0));
  auto& cows = setup.parameters.at<Cows::Parameters>();
  cows.position_scale = 0x1p18f;
  cows.speed_scale = 0x1p20f;
  cows.classes = kClass;
  cows.pairs = kPairs;
  auto& kind = setup.parameters.at<Cows::Class>(kClass);
  kind.radius = 4;
  kind.group_size = 3;
  kind.per_crowd_limit = 0.01f;
  kind.field = kField;
  setup.parameters.at<Field>(kField) = {0, 1.6f, 36, 0.08f, {0, 0}, {8, 8}, {Field::kTile, Field::kTile}};
  return setup;
}

std::vector<Case> cows_cases() {
  return {{{{{"cows", &kRuleInfo<Cows>}, &cow_setup}}, 1501},
          {{probe_team(),
            {{"cows", &kRuleInfo<Cows>, Cows::kAllPairs + Cows::kDriven, kDrivenByFirst}, &cow_setup}},
           90}};
}

const bool kCowsAdded = add_cases("cows", cows_cases());

}  // namespace
}  // namespace drover::probe
