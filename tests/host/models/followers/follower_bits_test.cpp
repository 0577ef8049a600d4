// The same bits for followers and walkers: on every back end, however they are split, batched or saved.
#include <fmt/core.h>

#include "host/engine/snapshot/snapshot.h"
#include "host/models/followers/follower_laws.h"
#include "tests/support/files.h"
#include "tests/support/plain.h"

namespace drover::test {
namespace {

/// On a ring if `count` is even.
Names crowded_file(std::string_view law, int count) {
  return {fmt::format("followers={{count={}, law='{}', initial_speed={{uniform=[0, 2]}}, delay={}}}", count,
                      law, 0.02 + count % 7 / 30.0),
          "dt=0.04",
          count % 2 == 0 ? fmt::format("followers.ring_length={}", 0.4 * count)
                         : "followers.leader_speed=[[0.1, 1], [0.5, 0], [1, 2]]",
          count % 2 == 0 ? "followers.preset=experiment_2" : "followers.initial_gap={uniform=[0, 1]}"};
}

Names crossing_walkers(int count) {
  return {
      fmt::format("walkers={{count={}, route_step=0.2, speed={{uniform=[0, 9]}}, area='POLYGON ((0 0, 9 1, 7 "
                  "8, 0 6, 0 0), (3 2, 5 3, 4 5, 3 2))'}}",
                  count)};
}

}  // namespace

class PeopleBits : public OnEveryBackend {};
DROVER_ON_EVERY_BACKEND(PeopleBits);

TEST_P(PeopleBits, ForEveryLawAndForWalkers) {
  std::vector<Names> scenes{crossing_walkers(301)};
  for (const FollowerLaw& law : follower_laws()) {
    scenes.insert(scenes.end(), {crowded_file(law.name, 257), crowded_file(law.name, 288)});
  }
  for (const Names& keys : scenes) {
    const Scenario scenario = scenario_of(keys + Names{"steps=30"});
    EXPECT_TRUE(same_bits(run_alone(processor(), scenario), run_plainly(scenario))) << list_of(keys);
  }
}

TEST_P(PeopleBits, AtEveryThreadCount) {
  const Scenario scenario =
      scenario_of(crowded_file("lemercier", 5001) + crossing_walkers(2000) + Names{"steps=6"});
  const Outcome expected = run_plainly(scenario);
  for (const int threads : {1, 2, 3, 8}) {
    EXPECT_TRUE(same_bits(run_alone(processor(threads), scenario), expected)) << threads;
    if (GetParam() == "cuda") break;
  }
}

TEST_P(PeopleBits, InABatchOfLinesRingsDelaysAndRoutes) {
  std::vector<Scenario> scenarios;
  for (const int count : {1, 2, 32, 33, 8, 300, 15, 64}) {
    scenarios.push_back(
        scenario_of(crowded_file("lemercier", count) + crossing_walkers(count - 1) +
                    Names{fmt::format("seed={}", count), fmt::format("steps={}", 12 + count % 11)}));
  }
  for (std::size_t slot = 0; const Outcome& outcome : run_batch(processor(), scenarios, 5)) {
    EXPECT_TRUE(same_bits(outcome, run_plainly(scenarios[slot], 5))) << slot;
    ++slot;
  }
}

TEST_P(PeopleBits, AcrossASnapshotWithItsHistoryInASlotThatHeldAnother) {
  const Names keys = crowded_file("lemercier", 40) + crossing_walkers(50);
  const Scenario whole = scenario_of(keys + Names{"steps=20"});
  const Outcome half = run_alone(processor(), scenario_of(keys + Names{"steps=9"}));
  const Scratch folder;
  write_snapshot(folder / "half.h5", "", {half.clock}, half.state);
  Snapshot saved = read_snapshot(folder / "half.h5");

  const auto backend = processor().open(layout_for(whole));
  const Scenario other = scenario_of(crowded_file("lemercier", 14) + crossing_walkers(3));
  load_replica(*backend, 0, other, start_state(other));
  backend->advance(5);
  load_replica(*backend, 0, whole, saved.state, saved.moment.clock);
  backend->advance(11);
  read_state(*backend, 0, saved.state);
  EXPECT_EQ(state_hash(saved.state), state_hash(run_plainly(whole).state));
}

}  // namespace drover::test
