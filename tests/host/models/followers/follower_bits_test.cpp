// Checks that followers give the same bits on every back end, however a run is split, batched or saved.
#include <fmt/format.h>

#include "host/models/followers/follower_laws.h"
#include "tests/support/plain.h"

namespace drover::test {
namespace {

/// Keys for crowded followers in single file: on a ring if `count` is even, and otherwise behind a leader.
Names crowded_file(std::string_view law, int count) {
  return {fmt::format("followers={{count={}, law='{}', initial_speed={{uniform=[0, 2]}}, delay={}}}", count,
                      law, 0.02 + count % 7 / 30.0),
          "dt=0.04",
          count % 2 == 0 ? fmt::format("followers.ring_length={}", 0.4 * count)
                         : "followers.leader_speed=[[0.1, 1], [0.5, 0], [1, 2]]",
          count % 2 == 0 ? "followers.preset=experiment_2" : "followers.initial_gap={uniform=[0, 1]}"};
}

}  // namespace

class FollowerBits : public OnEveryBackend {};
DROVER_ON_EVERY_BACKEND(FollowerBits);

TEST_P(FollowerBits, ForEveryLaw) {
  std::vector<Names> scenes;
  for (const FollowerLaw& law : follower_laws()) {
    scenes.insert(scenes.end(), {crowded_file(law.name, 257), crowded_file(law.name, 288)});
  }
  for (const Names& keys : scenes) {
    const Scenario scenario = scenario_of(keys + Names{"steps=30"});
    EXPECT_TRUE(same_bits(run_alone(processor(), scenario), run_plainly(scenario))) << list_of(keys);
  }
}

TEST_P(FollowerBits, AtEveryThreadCount) {
  expect_same_bits_on_threads(GetParam(), scenario_of(crowded_file("lemercier", 5001) + Names{"steps=6"}));
}

TEST_P(FollowerBits, InABatchOfLinesRingsAndDelays) {
  std::vector<Scenario> scenarios;
  for (const int count : {1, 2, 32, 33, 8, 300, 15, 64}) {
    scenarios.push_back(
        scenario_of(crowded_file("lemercier", count) +
                    Names{fmt::format("seed={}", count), fmt::format("steps={}", 12 + count % 11)}));
  }
  expect_same_bits_in_batch(processor(), scenarios, 5);
}

TEST_P(FollowerBits, AcrossASnapshotWithItsHistoryInASlotThatHeldAnother) {
  expect_same_bits_across_snapshot(processor(), crowded_file("lemercier", 40), crowded_file("lemercier", 14));
}

}  // namespace drover::test
