// Checks that the models with a neighbour search give the same bits on every back end, however a run is
// split, stored or batched.
#include <fmt/format.h>

#include <set>

#include "host/models/herding/herding.h"
#include "host/models/herding/policies.h"
#include "tests/support/plain.h"

namespace drover::test {
namespace {

/// Dense scenes of about `count` agents, one for each code path. The last has all populations.
std::vector<Names> dense_scenes(int count) {
  const std::string herders =
      fmt::format("herders={{count={}, start={{normal=[100, 100, 60]}}}}", count / 10);
  const std::string targets = fmt::format("targets.count={}", count);
  const std::string cows =
      fmt::format("cows={{count={}, classes=[{{}}, {{damping=0.6, perception_radius=5}}]}}", count);
  const std::string relay = fmt::format(
      "swarm={{count={}, speed=50, perception_radius={{uniform=[0, 40]}}, communication_radius=25}}",
      count + 3);
  const std::string world = fmt::format("world={{min=[0, 0], max=[{0}, {0}]}}", 200 + count / 20);
  const std::string few = fmt::format("cows={{count={}, all_pairs=true}}", std::min(count, 70));
  return {{world, relay},
          {world, herders, targets},
          {world, cows},
          {world, few},
          {world, herders, cows, "herders.drive=cows"},
          {world, herders, few, "herders.drive=cows"},
          {world, relay, herders, targets, cows, "herders.policy=initial_collinear_distance",
           "herders.collinear_angle_deg=2"}};
}

}  // namespace

class HerdBits : public OnEveryBackend {};
DROVER_ON_EVERY_BACKEND(HerdBits);

TEST_P(HerdBits, ForEveryModelAndAcrossAReload) {
  for (const Names& keys : dense_scenes(345)) {
    const Scenario scenario = scenario_of(keys + Names{"steps=40"});
    const Outcome expected = run_plainly(scenario);
    EXPECT_TRUE(same_bits(run_alone(processor(), scenario), expected)) << list_of(keys);

    // Loading a state also changes the order in which the agents are stored.
    const Outcome most = run_plainly(scenario_of(keys + Names{"steps=39", "output.metrics_every=0"}));
    EXPECT_EQ(state_hash(step_once(processor(), scenario, most.state, 39).state), state_hash(expected.state));
  }
}

TEST_P(HerdBits, AtEveryThreadCount) {
  const Scenario scenario = scenario_of(dense_scenes(13'000).back() + Names{"steps=2"});
  const Outcome expected = run_plainly(scenario);
  for (const int threads : {1, 2, 3, 8}) {
    EXPECT_TRUE(same_bits(run_alone(processor(threads), scenario), expected)) << threads;
    if (GetParam() == "cuda") break;
  }
}

// A CPU skips the tiles of targets that rest far from any herder, and sorts the rows again after 256 steps.
TEST_P(HerdBits, RestingTargetsCountAndWakeWhenAHerderComes) {
  const int count = GetParam() == "cuda" ? 1000 : 9000;
  for (const char* metrics : {"output.metrics_every=1", "output.metrics_every=7"}) {
    const Scenario scenario = scenario_of(
        {"herders={count=40, speed=30}", fmt::format("targets.count={}", count), "steps=300", metrics});
    EXPECT_TRUE(same_bits(run_alone(processor(), scenario), run_plainly(scenario))) << metrics;
  }
}

// Threads keep copies of a swarm's positions, and tiles of targets remember that they rest.
TEST_P(HerdBits, NothingIsRememberedOfTheReplicaBefore) {
  const Names keys{"swarm={count=9000, speed=20}", "herders.count=3", "targets.count=3000", "steps=5"};
  const Scenario next = scenario_of(keys + Names{"seed=2"});
  const auto backend = open_backend(processor(), next);
  Outcome outcome{.state = empty_state(next)};
  for (const Scenario& scenario : {scenario_of(keys), next}) {
    load_replica(*backend, 0, scenario, start_state(scenario));
    backend->advance(5);
  }
  collect(*backend, 0, next, outcome);
  read_state(*backend, 0, outcome.state);
  EXPECT_TRUE(same_bits(outcome, run_plainly(next)));
}

TEST_P(HerdBits, WhateverTheCellsAndTheOrderOfIds) {
  const Names keys = dense_scenes(345)[2] + Names{"steps=1", "cows.noise_covariance=0"};
  Scenario scenario = scenario_of(keys);
  State state = start_state(scenario);
  State expected = step_once(processor(), scenario, state).state;
  for (State* reversed : {&state, &expected}) {
    for (std::size_t column = 0; column < state[0].columns(); ++column) {
      std::ranges::reverse((*reversed)[0].integers(column));
    }
  }
  for (const float cell : {2.0f, 15.0f, 1000.0f}) {
    scenario.populations[0].setup.cell = cell;
    EXPECT_EQ(state_hash(step_once(processor(), scenario, state).state), state_hash(expected)) << cell;
  }
}

TEST_P(HerdBits, ReplicasOnTheSameGroundNeverMeet) {
  for (const std::size_t path : {4, 6}) {
    std::vector<Scenario> scenarios;
    // With the largest count, a GPU sorts all replicas together instead of one replica per block.
    for (const int count : {400, 10, 0, 45, 400, 31, 400, path == 4 ? 330 : 2800}) {
      const std::size_t index = scenarios.size();
      scenarios.push_back(
          scenario_of(dense_scenes(count)[path] +
                      Names{fmt::format("seed={}", index), fmt::format("steps={}", 5 + index * 5 % 11),
                            fmt::format("dt={}", 0.02 * static_cast<double>(1 + index % 3)),
                            fmt::format("output.metrics_every={}", index % 3)}));
    }
    std::set<std::string> hashes;
    for (std::size_t slot = 0; const Outcome& outcome : run_batch(processor(), scenarios, 4)) {
      EXPECT_TRUE(same_bits(outcome, run_plainly(scenarios[slot], 4))) << slot;
      hashes.insert(state_hash(outcome.state));
      ++slot;
    }
    EXPECT_EQ(hashes.size(), scenarios.size());
  }
}

// With SIMD, these replicas step in packs, with one replica in each lane.
TEST_P(HerdBits, TinyReplicasThatDifferInEverythingAndReplaceEachOther) {
  for (const int most : {3, 32}) {
    std::vector<Scenario> scenarios;
    for (int index = 0; index < 42; ++index) {
      Names keys{fmt::format("herders.count={}", index == 4 ? most : (index + 1) % 4),
                 fmt::format("targets.count={}", (most + index * 7) % (most + 1)),
                 "herders.policy=" + policies()[index % policies().size()].name,
                 fmt::format("herders.decision_interval={}", index == 3 ? 1e8 : 0.1 * (index % 5)),
                 fmt::format("herders.obstacle_free_margin={}", index % 3),
                 fmt::format("dt={}", 0.05 + 0.01 * (index % 6)),
                 fmt::format("output.metrics_every={}", index % 4),
                 fmt::format("seed={}", index),
                 fmt::format("steps={}", 30 + index * 17 % 60),
                 "world={min=[-9, -9], max=[9, 9]}"};
      if (index % 3 == 0) keys = keys + Names{"stop={contained=0.1, for_steps=3}", "targets.rest_speed=5"};
      if (index % 11 == 5) keys.emplace_back("herders.damping=1e8");
      scenarios.push_back(scenario_of(keys));
    }
    const std::size_t slots = scenarios.size() / 2;
    const std::vector<Capacity> capacities{{32, 100}, {32, 100}};
    const auto backend = processor().open({scenarios[0].model(), {slots, capacities}});
    std::vector<Outcome> outcomes(scenarios.size());
    std::vector<std::size_t> held(slots);
    const auto load = [&](std::size_t slot, std::size_t index) {
      outcomes[held[slot] = index].state = start_state(scenarios[index]);
      load_replica(*backend, slot, scenarios[index], outcomes[index].state);
    };
    for (std::size_t slot = 0; slot < slots; ++slot) load(slot, slot);
    for (int call = 0; call < 28; ++call) {
      backend->advance(7);
      for (std::size_t slot = 0; slot < slots; ++slot) {
        const std::size_t index = held[slot];
        collect(*backend, slot, scenarios[index], outcomes[index]);
        if (running(outcomes[index].clock, schedule_for(scenarios[index]))) continue;
        read_state(*backend, slot, outcomes[index].state);
        if (index < slots) load(slot, index + slots);
      }
    }
    for (std::size_t index = 0; index < scenarios.size(); ++index) {
      EXPECT_TRUE(same_bits(outcomes[index], run_plainly(scenarios[index], 7))) << most << ", " << index;
    }
    EXPECT_TRUE(std::ranges::any_of(outcomes, [](const Outcome& one) { return one.clock.fault != 0; }));
    EXPECT_TRUE(
        std::ranges::any_of(outcomes, [](const Outcome& one) { return one.clock.contained_streak == 3; }));
  }
}

TEST_P(HerdBits, PopulationsThatAreNotCoupledStepAsTheyDoAlone) {
  const std::vector<Names> scenes = dense_scenes(100);
  const Names frame{"steps=5", "dt=0.02"};
  const State all = run_alone(processor(), scenario_of(scenes[0] + scenes[1] + scenes[2] + frame)).state;
  State apart;
  for (int scene = 0; scene < 3; ++scene) {
    for (Table& table : run_alone(processor(), scenario_of(scenes[scene] + frame)).state) {
      apart.push_back(std::move(table));
    }
  }
  EXPECT_EQ(state_hash(all), state_hash(apart));
}

}  // namespace drover::test
