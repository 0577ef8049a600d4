// Tests very long runs, very large values and very slow steps. No sum may stop growing or be clipped, and no
// call of a back end may take long.
#include <fmt/format.h>

#include "tests/support/plain.h"

namespace drover::test {
namespace {

/// A herder that walks straight at 5 m/s, towards a target that it cannot reach in time.
Names walking_herder(int steps) {
  return {fmt::format("steps={}", steps), "world={min=[-500, -45], max=[500, 45]}", "herders.obstacle_gain=0",
          "herders.agents=[{x=490, y=0}]", "targets.agents=[{x=20, y=0}]"};
}

double mean_speed_in(const Table& table, int column) {
  double sum = 0;
  for (std::size_t id = 0; id < table.rows(); ++id) sum += std::abs(point_at(table, column, id));
  return sum / static_cast<double>(table.rows());
}

}  // namespace

class Extremes : public OnEveryBackend {};
DROVER_ON_EVERY_BACKEND(Extremes);

TEST_P(Extremes, APathKeepsItsBitsUntilItIsATenthOfAPercentShortAndIsRightFromThenOn) {
  constexpr float kStalled = 0x1p21f;  // at this size, adding 0.1 m leaves a float unchanged
  std::vector<Scenario> scenarios;
  // Four replicas are enough for a CPU to step them as a pack, with one in each SIMD lane.
  for (const int steps : {50, 200, 201, 250}) {
    scenarios.push_back(
        with_running_sum(walking_herder(steps), Herders::kPath, kStalled, Herders::kPathRemainder, 2090));
  }
  const std::vector<Outcome> outcomes = run_batch(processor(), scenarios);
  EXPECT_EQ(outcomes[0].metrics.back()[0], kStalled);
  for (std::size_t at = 1; at < outcomes.size(); ++at) {
    EXPECT_NEAR(outcomes[at].metrics.back()[0],
                kStalled + 2090 + 0.1 * static_cast<double>(scenarios[at].steps), 0.13);
    EXPECT_TRUE(same_bits(outcomes[at], run_alone(processor(), scenarios[at])));
  }
}

TEST_P(Extremes, AGapGetsBackWhatRoundingHasLost) {
  const Scenario follower = with_running_sum(
      {"steps=100", "dt=0.01", "followers={count=1, law='null', initial_speed=1, leader_speed=3}"},
      Followers::kGap, 1e6f, Followers::kGapRemainder, 1000);
  EXPECT_NEAR(last_metric(follower, run_alone(processor(), follower), "followers.mean_gap"), 1e6 + 1000 + 2,
              0.04);
}

TEST_P(Extremes, MeanSpeedsAreThoseOfTheColumnsWhateverTheLimits) {
  const Names herding{"steps=300", "herders.agents=[{x=-40, y=30}]",
                      "targets.agents=[{x=-20, y=12}, {x=25, y=18}, {x=5, y=-24}]"};
  const Names cows{"steps=20", "cows={count=100, gaussians=[], attraction=0, repulsion=0}"};
  for (const Names& keys :
       {herding + Names{"targets.max_speed=1e8"},
        herding + Names{"targets.max_speed=1e8", "targets.drag=0", "targets.max_acceleration=inf"},
        cows + Names{"cows.dt=3600", "cows.fence=[0, 0, 10, 10]"},
        cows + Names{"cows.dt=1e6", "cows.fence=[0, 0, 1, 1]", "cows.noise_covariance=1e4",
                     "cows.max_speed=inf"},
        cows + Names{"cows.dt=1e-6", "cows.max_speed=inf"}}) {
    const std::vector<Scenario> scenarios(4, scenario_of(keys));
    const Outcome outcome = std::move(run_batch(processor(), scenarios).back());
    const Table& herd = outcome.state.back();
    const double expected = mean_speed_in(herd, Targets::kVx);
    EXPECT_GT(expected, 0);
    EXPECT_NEAR(last_metric(scenarios[0], outcome, fmt::format("{}.mean_speed", herd.name())), expected,
                1e-4 * expected)
        << keys.back();
  }
}

TEST_P(Extremes, LengthsBeyondTheUsualTermsAreNotClipped) {
  const Scenario follower = scenario_of(
      {"steps=30", "dt=1e6", "followers={count=1, law='null', initial_speed=0, leader_speed=100}"});
  EXPECT_NEAR(last_metric(follower, run_alone(processor(), follower), "followers.mean_gap"), 3e9, 3e3);
  for (const int replicas : {1, 4}) {
    const std::vector<Scenario> herders(
        replicas, with_running_sum(walking_herder(1), Herders::kPath, 5e9f, Herders::kPathRemainder, 0));
    EXPECT_EQ(run_batch(processor(), herders)[0].metrics.back()[0], 5e9);
  }
}

TEST_P(Extremes, TheStopRuleWaitsForADrivenHerdToMove) {
  const Names keys{"steps=700", "stop.mean_speed_below=0.001", "herders.agents=[{x=55, y=0}]",
                   "targets.agents=[{x=15, y=0}]"};
  const Scenario driven = scenario_of(keys + Names{"dt=0.1", "herders.heading_dynamics=second_order"});
  const Outcome outcome = run_alone(processor(), driven);
  EXPECT_TRUE(converged(outcome.clock, schedule_for(driven)));
  EXPECT_EQ(last_metric(driven, outcome, "targets.contained"), 1);
  // Without a herder, or with the herd already in the zone, the stop rule has nothing to wait for.
  for (const char* change : {"herders.count=0", "targets.agents=[{x=1, y=0}]"}) {
    EXPECT_EQ(run_alone(processor(), scenario_of(keys + Names{change})).clock.step, 10) << change;
  }
}

TEST_P(Extremes, ACallHasFewStepsWhereAllCowsMeet) {
  const auto steps_per_call = [&](const Names& keys) {
    const Scenario scenario = scenario_of(keys);
    const auto backend = open_backend(processor(), scenario);
    load_replica(*backend, 0, scenario, start_state(scenario));
    return backend->steps_per_call();
  };
  EXPECT_LE(steps_per_call({"cows.count=100000", "cows.start.disc=[1000, 1000, 10]"}), 2);
  EXPECT_EQ(steps_per_call({"cows.count=100000"}),
            GetParam() == "cuda" ? kMaxStepsPerCall : 1);  // a CPU takes one step until it has timed one
}

TEST(RunningSums, ADaysGapIsRight) {
  const Scenario follower = scenario_of(
      {"duration=86400", "output.metrics_every=0", "followers={count=1, law='null', leader_speed=1.3}"});
  EXPECT_NEAR(last_metric(follower, run_plainly(follower, 256), "followers.mean_gap"), 3 + 0.1 * 86'400, 4);
}

// The target never flees, so the herder walks to and fro for ever. The expected path length is the sum of its
// steps in double precision.
TEST(LongRuns, ThirtyMillionStepsOfAHerderAddUp) {
  const Scenario scenario =
      scenario_of({"steps=3e7", "output.metrics_every=0", "herders={count=1, stop_distance=0}",
                   "targets={count=1, repulsion=0}"});
  const auto backend = open_backend(processor_named("scalar", 1), scenario);
  State state = start_state(scenario);
  load_replica(*backend, 0, scenario, state);
  double path = 0;
  for (std::int64_t step = 0; step < scenario.steps; ++step) {
    const Point before = point_at(state[0], Herders::kX, 0);
    backend->advance(1);
    read_state(*backend, 0, state);
    path += std::abs(point_at(state[0], Herders::kX, 0) - before);
  }
  EXPECT_GT(path, 0x1p21);
  EXPECT_NEAR(state[0].floats(Herders::kPath)[0], path, 1e-5 * path);
}

}  // namespace drover::test
