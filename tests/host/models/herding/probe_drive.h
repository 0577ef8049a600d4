// A team of herders and the parameters of its herd, for the cases of tests/probe.
#pragma once

#include <numeric>

#include "kernels/rules/fleeing.h"
#include "tests/probe/probe.h"

namespace drover::probe {

inline Setup drive_setup(std::size_t words) {
  Setup setup = random_setup(words);
  auto& drive = setup.parameters.at<DriveParameters>();
  drive.centre = {50, 50};
  drive.rim = 9;
  drive.flee_radius = 7;
  drive.obstacle_range = 9;
  drive.obstacle_rim = 20;
  return setup;
}

/// Returns a team of herders. It must be the first population of its case, and its herd the second.
inline Population probe_team() {
  const auto set_up = [](Table& table) {
    Setup setup = drive_setup(kWordsOf<Herders::Parameters>);
    const std::span sectors = table.integers(Herders::kSector);
    std::iota(sectors.begin(), sectors.end(), 0);
    const std::uint32_t owners = setup.parameters.append(std::vector(sectors.begin(), sectors.end()));
    auto& team = setup.parameters.at<Herders::Parameters>();
    team.sectors = static_cast<std::uint32_t>(table.rows());
    team.pick = Herders::kCollinear;
    team.measure = Herders::kAngle;
    team.from_start = team.keeps_target = false;
    team.line_reach = 1;
    team.owners = owners;
    setup.period = 5;
    return setup;
  };
  return {{"herders", &kRuleInfo<Herders>, Herders::kFleeingHerd, {kNoPopulation, 1, kNoPopulation}},
          set_up,
          true};
}

inline constexpr RoleBindings kDrivenByFirst{kNoPopulation, 0, 0};

}  // namespace drover::probe
