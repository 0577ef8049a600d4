// Checks that each replica in a batch gives the same results as when it runs alone.
#include <fmt/format.h>

#include <set>

#include "tests/support/backends.h"

namespace drover::test {
namespace {

/// Returns a scenario whose parameters all vary with `index`. Some of these scenarios have a stop rule.
Scenario varied_replica(int index, int count) {
  Names keys{"swarm.goal=inbetween",
             fmt::format("swarm.count={}", count),
             fmt::format("seed={}", index),
             fmt::format("dt={}", 0.02 + 0.01 * (index % 7)),
             fmt::format("steps={}", 20 + index * 13 % 90),
             fmt::format("world={{min=[{}, 0], max=[1, {}]}}", -(index % 3), 1 + index % 4),
             fmt::format("swarm.speed={}", 0.5 + index % 5),
             fmt::format("swarm.perception_radius={}", 0.3 * (1 + index % 6)),
             fmt::format("output.metrics_every={}", index % 4)};
  if (index % 2 == 0) {
    keys.push_back(fmt::format("stop={{mean_speed_below=0.05, for_steps={}}}", 1 + index % 5));
  }
  return scenario_of(keys);
}

}  // namespace

class Replicas : public OnEveryBackend {};
DROVER_ON_EVERY_BACKEND(Replicas);

TEST_P(Replicas, DifferentReplicasKeepTheBitsAndTheStopOfTheirOwnRuns) {
  // A GPU gives each replica of the second batch a block of its own.
  for (const auto& counts : {std::vector{25, 3, 700, 200, 31, 257, 8300, 64}, {25, 3, 70, 33, 64}}) {
    std::vector<Scenario> scenarios;
    scenarios.reserve(130);
    for (const int count : counts) {
      scenarios.push_back(varied_replica(static_cast<int>(scenarios.size()), count));
    }
    while (scenarios.size() < 130) {
      // These replicas are so small that many fit in one CUDA block.
      scenarios.push_back(varied_replica(static_cast<int>(scenarios.size()), 3));
    }
    const std::vector<Outcome> together = run_batch(processor(), scenarios, 16);

    std::set<std::int64_t> converged_at;
    for (std::size_t slot = 0; slot < scenarios.size(); ++slot) {
      EXPECT_TRUE(same_bits(together[slot], run_alone(processor_named("scalar"), scenarios[slot], 16)))
          << slot;
      if (together[slot].clock.step < scenarios[slot].steps) converged_at.insert(together[slot].clock.step);
    }
    EXPECT_GT(converged_at.size(), 5);
  }
}

TEST_P(Replicas, AReplicaCanBeReplacedWhileTheOthersRun) {
  const std::vector<Scenario> first{varied_replica(5, 100), varied_replica(1, 600), varied_replica(3, 50)};
  const std::vector<Scenario> last{first[0], varied_replica(4, 277), first[2]};
  const auto backend = processor().open(layout_for(first));
  std::vector<Outcome> outcomes(3);
  const auto advance = [&](const std::vector<Scenario>& scenarios) {
    // After an odd number of steps, a newly loaded replica uses the other copy of the positions than the
    // rest.
    backend->advance(7);
    for (std::size_t slot = 0; slot < 3; ++slot) collect(*backend, slot, scenarios[slot], outcomes[slot]);
  };
  for (std::size_t slot = 0; slot < 3; ++slot) {
    load_replica(*backend, slot, first[slot], start_state(first[slot]));
  }
  advance(first);
  load_replica(*backend, 1, last[1], start_state(last[1]));
  outcomes[1] = {};
  for (int call = 0; call < 16; ++call) advance(last);

  for (std::size_t slot = 0; slot < 3; ++slot) {
    outcomes[slot].state = empty_state(last[slot]);
    read_state(*backend, slot, outcomes[slot].state);
    EXPECT_TRUE(same_bits(outcomes[slot], run_alone(processor_named("scalar"), last[slot], 7))) << slot;
  }
}

// A GPU collects small loads and reads in a buffer, which these fill several times.
TEST_P(Replicas, ManyLoadsAndReadsBetweenTwoStepsKeepTheirOrder) {
  const std::vector<Scenario> scenarios{varied_replica(1, 3000), varied_replica(3, 2999)};
  const auto backend = processor().open(layout_for({std::vector(2, scenarios[0])}));
  for (std::size_t turn = 0; turn < 3; ++turn) {
    load_replica(*backend, 0, scenarios[turn % 2], start_state(scenarios[turn % 2]));
  }
  load_replica(*backend, 1, scenarios[1], start_state(scenarios[1]));
  const std::vector<std::size_t> slots{1, 0, 0, 1, 0, 1, 1};
  std::vector<State> states;
  states.reserve(slots.size());
  for (const std::size_t slot : slots) states.push_back(empty_state(scenarios[slot]));
  backend->read_slots(slots, states);
  for (std::size_t at = 0; at < slots.size(); ++at) {
    EXPECT_EQ(state_hash(states[at]), state_hash(start_state(scenarios[slots[at]]))) << at;
  }
}

// A GPU gives each population's stop condition a lane of one warp.
TEST_P(Replicas, TheStopRuleWaitsForTheLastOfMorePopulationsThanAWarpHasLanes) {
  for (const int slowest : {5, 34}) {
    Names keys{"steps=400", "stop.mean_speed_below=1e-3"};
    for (int index = 0; index < 36; ++index) {
      keys.push_back(fmt::format("p{:02}={{rule='swarm', count=3, goal='midpoint', speed={}}}", index,
                                 index == slowest ? 0.5 : 20));
    }
    const Scenario scenario = scenario_of(keys);
    const Outcome outcome = run_alone(processor(), scenario);
    EXPECT_TRUE(converged(outcome.clock, schedule_for(scenario)));
    const std::size_t per_population = outcome.metrics.back().size() / 36;
    const auto speed = [&](std::size_t back) {
      return outcome.metrics.rbegin()[back][slowest * per_population];
    };
    EXPECT_LT(speed(0), 1e-3);
    EXPECT_GT(speed(scenario.stop->for_steps), 1e-3);
  }
}

TEST_P(Replicas, AnEmptySlotRests) {
  const std::vector<Scenario> scenarios{varied_replica(1, 300), varied_replica(1, 40)};
  const auto backend = processor().open(layout_for(scenarios));
  load_replica(*backend, 1, scenarios[1], start_state(scenarios[1]));
  backend->advance(5);
  EXPECT_EQ(backend->clock(0).step, 0);
  EXPECT_THAT(backend->samples(0), testing::IsEmpty());
  EXPECT_EQ(backend->clock(1).step, 5);
  EXPECT_THROW(load_replica(*backend, 1, scenarios[0], start_state(scenarios[0])), std::invalid_argument);
}

TEST_P(Replicas, AReadGivesTheStepAtWhichItBegan) {
  const Scenario scenario = varied_replica(1, 300);
  const auto backend = open_backend(processor(), scenario);
  load_replica(*backend, 0, scenario, start_state(scenario));
  State state = empty_state(scenario);
  const auto arrive = backend->read(0, std::array{kAllColumns}, state);
  backend->advance(4);
  arrive();
  EXPECT_EQ(state_hash(state), state_hash(start_state(scenario)));
}

TEST(ReplicaLayout, RefusesReplicasWithAnotherGoal) {
  const std::vector<Scenario> scenarios{scenario_of({"swarm.count=5"}), varied_replica(0, 5)};
  EXPECT_THROW(layout_for(scenarios), std::invalid_argument);
}

}  // namespace drover::test
