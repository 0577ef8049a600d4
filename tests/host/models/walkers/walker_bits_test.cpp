// Checks that walkers give the same bits on every back end, however a run is split, batched or saved.
#include <fmt/format.h>

#include "tests/support/plain.h"

namespace drover::test {
namespace {

Names crossing_walkers(int count) {
  return {
      fmt::format("walkers={{count={}, route_step=0.2, speed={{uniform=[0, 9]}}, area='POLYGON ((0 0, 9 1, 7 "
                  "8, 0 6, 0 0), (3 2, 5 3, 4 5, 3 2))'}}",
                  count)};
}

}  // namespace

class WalkerBits : public OnEveryBackend {};
DROVER_ON_EVERY_BACKEND(WalkerBits);

TEST_P(WalkerBits, AtEveryThreadCount) {
  expect_same_bits_on_threads(GetParam(), scenario_of(crossing_walkers(2001) + Names{"steps=30"}));
}

TEST_P(WalkerBits, InABatchOfDifferentRoutes) {
  std::vector<Scenario> scenarios;
  for (const int count : {0, 1, 31, 32, 7, 299, 14, 63}) {
    scenarios.push_back(
        scenario_of(crossing_walkers(count) +
                    Names{fmt::format("seed={}", count), fmt::format("steps={}", 12 + count % 11)}));
  }
  expect_same_bits_in_batch(processor(), scenarios, 5);
}

TEST_P(WalkerBits, AcrossASnapshotInASlotThatHeldAnother) {
  expect_same_bits_across_snapshot(processor(), crossing_walkers(50), crossing_walkers(3));
}

TEST_P(WalkerBits, TheWayAlongALegGetsBackWhatRoundingHasLost) {
  const Scenario walker =
      with_running_sum({"steps=100", "dt=0.001", "world.max=[9e4, 1]",
                        "walkers={depth=0, agents=[{x=0, y=0, goal_x=9e4, goal_y=0, speed=1}]}"},
                       Walkers::kLegWalked, 8e4f, Walkers::kLegRemainder, 80.05f);
  EXPECT_NEAR(run_alone(processor(), walker).state[0].floats(Walkers::kX)[0], 8e4 + 80.05 + 0.1, 0.02);
}

TEST(WalkerSums, ALongLegIsRight) {
  const Scenario walker =
      scenario_of({"duration=70000", "output.metrics_every=0", "world.max=[9e4, 1]",
                   "walkers={depth=0, agents=[{x=0, y=0, goal_x=9e4, goal_y=0, speed=1.18}]}"});
  EXPECT_NEAR(run_plainly(walker, 256).state[0].floats(Walkers::kX)[0], 1.18 * 70'000, 8);
}

}  // namespace drover::test
