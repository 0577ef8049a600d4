// Checks the followers against values from a separate implementation of docs/guides/followers.md.
#include <fmt/format.h>

#include <numbers>
#include <numeric>

#include "host/models/followers/follower_laws.h"
#include "tests/support/plain.h"

namespace drover::test {
namespace {

enum { kFollowersSpeed, kFollowersSd, kFollowersGap, kFollowersLeastGap };

Names behind_leader(std::string_view law, double gap, double speed, double seconds = 6) {
  return {fmt::format("followers={{count=1, law='{}', initial_gap={}, leader_speed=[[0.5, 1.2], [{}, {}]]}}",
                      law, gap, 0.5 + std::abs(speed - 1.2), speed),
          fmt::format("duration={}", seconds)};
}

Names experiment_2(std::string_view law, double width, double speed) {
  return behind_leader(law, 2, speed) +
         Names{"followers.preset=experiment_2", fmt::format("followers.leader_width={}", width)};
}

/// Returns the mean of a metric over the last two seconds.
double final_value(const Outcome& outcome, int metric) {
  double sum = 0;
  for (const auto& row : std::span(outcome.metrics).last(180)) sum += row[metric];
  return sum / 180;
}

}  // namespace

class FollowerRule : public OnEveryBackend {
 protected:
  static std::vector<Outcome> run_all(const std::vector<Names>& keys) {
    std::vector<Scenario> scenarios(keys.size());
    std::ranges::transform(keys, scenarios.begin(), scenario_of);
    return run_batch(processor(), scenarios, kMaxStepsPerCall);
  }
  static Outcome run(const Names& keys) { return std::move(run_all({keys})[0]); }
};
DROVER_ON_EVERY_BACKEND(FollowerRule);

TEST_P(FollowerRule, TheTwoExperimentsEndAsExpectedUnderEveryLaw) {
  // Each row has one law's final speed [m/s] and gap [m] in eight trials. The first three are experiment 1
  // with the leader slowing to 0.9 m/s, from gaps of 1, 3 and 6 m. In the next three the leader speeds up to
  // 1.5 m/s. The last two are experiment 2, with 0.9 and 1.5 m/s.
  const std::array<std::array<double, 16>, Followers::kLaws> expected{{
      {0.902, 0.71, 0.965, 2.32, 1.045, 5.07, 1.486, 1.37, 1.405, 3.75, 1.337, 6.96, 0.901, 1.78, 1.498,
       2.24},
      {0.900, 0.92, 0.936, 2.43, 1.082, 4.96, 1.500, 1.10, 1.414, 3.71, 1.287, 7.09, 0.900, 1.90, 1.500,
       2.11},
      {0.900, 0.85, 0.948, 2.38, 1.064, 5.01, 1.499, 1.19, 1.410, 3.73, 1.310, 7.03, 0.900, 1.83, 1.493,
       2.29},
      {1.173, 1.68, 0.863, 2.52, 1.017, 5.03, 1.157, 1.31, 1.471, 3.72, 1.339, 7.04, 0.932, 1.86, 1.524,
       2.30},
      {0.989, 0.17, 1.017, 2.16, 1.017, 5.16, 1.383, 1.84, 1.383, 3.84, 1.383, 6.84, 0.909, 1.65, 1.491,
       2.35},
      {0.913, 0.53, 0.957, 2.39, 1.024, 5.17, 1.272, 2.18, 1.316, 4.03, 1.383, 6.81, 0.950, 1.52, 1.526,
       2.20},
      {0.941, 0.58, 1.025, 2.27, 1.152, 4.80, 1.018, 3.05, 1.102, 4.74, 1.228, 7.28, 0.881, 2.77, 1.439,
       3.76},
      {0.895, 0.11, 1.189, 1.71, 1.189, 4.71, 1.211, 2.29, 1.211, 4.29, 1.211, 7.29, 1.169, 0.74, 1.231,
       3.26},
      {0.900, 0.11, 1.200, 1.69, 1.200, 4.69, 1.200, 2.30, 1.200, 4.30, 1.200, 7.30, 1.200, 0.69, 1.200,
       3.30},
  }};
  for (auto row = expected.begin(); const FollowerLaw& law : follower_laws()) {
    std::vector<Names> trials;
    for (const double speed : {0.9, 1.5}) {
      for (const double gap : {1, 3, 6}) trials.push_back(behind_leader(law.name, gap, speed));
    }
    trials.insert(trials.end(), {experiment_2(law.name, 0.6, 0.9), experiment_2(law.name, 0.6, 1.5)});
    for (std::size_t at = 0; const Outcome& outcome : run_all(trials)) {
      EXPECT_NEAR(final_value(outcome, kFollowersSpeed), row->at(2 * at), 0.005) << law.name << ' ' << at;
      EXPECT_NEAR(final_value(outcome, kFollowersGap), row->at(2 * at + 1), 0.02) << law.name << ' ' << at;
      ++at;
    }
    ++row;
  }
}

TEST_P(FollowerRule, OnlyTheRateOfExpansionDependsOnTheWidth) {
  for (const auto& [law, gaps] : {std::pair("expansion", std::array{1.74, 1.90, 1.94}),
                                  std::pair("relative_expansion", std::array{1.78, 1.78, 1.78})}) {
    const auto outcomes =
        run_all({experiment_2(law, 0.2, 0.9), experiment_2(law, 0.6, 0.9), experiment_2(law, 1, 0.9)});
    for (std::size_t at = 0; at < 3; ++at) {
      EXPECT_NEAR(final_value(outcomes[at], kFollowersGap), gaps.at(at), 0.02) << law;
    }
  }
}

TEST_P(FollowerRule, GapsSettleWhereTheConservedQuantitiesPutThem) {
  // The law `relative_expansion` conserves v + gain ln(theta), where theta is the leader's visual angle. The
  // law `speed` conserves v - gain * gap.
  const double angle = 2 * std::atan(0.2 / 3) * std::exp(0.3 / 0.920);
  EXPECT_NEAR(run(behind_leader("relative_expansion", 3, 0.9, 60)).metrics.back()[kFollowersGap],
              0.2 / std::tan(angle / 2), 0.002);
  EXPECT_NEAR(run(behind_leader("speed", 3, 0.9, 60)).metrics.back()[kFollowersGap], 3 - 0.3 / 0.219, 0.002);
}

TEST_P(FollowerRule, ComeToRestBehindALeaderWhoStops) {
  for (const auto& [law, gap] :
       {std::pair("relative_expansion", 0.223), {"expansion", 0.727}, {"speed", 0.1}}) {
    const std::vector<double> last = run(behind_leader(law, 1, 0, 20)).metrics.back();
    EXPECT_NEAR(last[kFollowersGap], gap, 0.01) << law;
    EXPECT_NEAR(last[kFollowersSpeed], 0, 0.01) << law;
  }
}

TEST_P(FollowerRule, AChangeTravelsDownALine) {
  const Names line = behind_leader("relative_expansion", 3, 0.9) + Names{"followers.count=10"};
  const auto outcomes = run_all({line + Names{"duration=27.9"}, line + Names{"duration=28.5"}});
  EXPECT_GT(outcomes[0].state[0].floats(Followers::kSpeed)[0], 1.05);
  EXPECT_LT(outcomes[1].state[0].floats(Followers::kSpeed)[0], 1.05);
}

TEST_P(FollowerRule, ARingCalmsDownOrBreaksIntoWavesAndKeepsItsLength) {
  std::string agents = "followers.agents=[{speed=0.9}";
  for (int id = 1; id < 20; ++id) agents += ", {speed=1.2}";
  const Names ring{agents + "]", "followers.ring_length=30", "duration=60"};
  const std::vector<double> calm = run(ring).metrics.back();
  EXPECT_NEAR(calm[kFollowersSpeed], 1.183, 0.003);
  EXPECT_NEAR(calm[kFollowersSd], 0.004, 0.003);

  const Outcome waves = run(ring + Names{"followers.law=lemercier"});
  EXPECT_GT(waves.metrics.back()[kFollowersSd], 0.5);
  for (const auto& row : waves.metrics) ASSERT_GT(row[kFollowersLeastGap], 0.1 - 1e-6);
  const std::span gaps = waves.state[0].floats(Followers::kGap);
  EXPECT_NEAR(std::accumulate(gaps.begin(), gaps.end(), 0.0), 30, 1e-5);
}

TEST_P(FollowerRule, TheMetricsAreThoseOfTheColumns) {
  const Outcome outcome =
      run({"followers={count=1001, max_speed=100, initial_gap={uniform=[2, 5000]}, "
           "initial_speed={uniform=[0, 100]}}",
           "steps=1"});
  const std::span speeds = outcome.state[0].floats(Followers::kSpeed);
  const std::span gaps = outcome.state[0].floats(Followers::kGap);
  const double mean = std::accumulate(speeds.begin(), speeds.end(), 0.0) / 1001;
  double squares = 0;
  for (const double speed : speeds) squares += (speed - mean) * (speed - mean);
  EXPECT_THAT(outcome.metrics[0], testing::Pointwise(testing::DoubleNear(1e-6),
                                                     {mean, std::sqrt(squares / 1001),
                                                      std::accumulate(gaps.begin(), gaps.end(), 0.0) / 1001,
                                                      double{std::ranges::min(gaps)}}));
}

TEST_P(FollowerRule, TheScriptIsExactLateInALongRun) {
  const Scenario scenario = scenario_of({"dt=0.5", "steps=1e12",
                                         "followers={count=1, law='null', initial_speed=0, "
                                         "leader_speed=[[1e9, 1], [1e9, 2], [1000000002, 4]]}"});
  for (const auto& [step, speed] : {std::pair(0LL, 1.0),
                                    {1'999'999'999, 1},
                                    {2'000'000'000, 2},
                                    {2'000'000'001, 2.5},
                                    {9'000'000'000, 4}}) {
    EXPECT_EQ(
        step_once(processor(), scenario, start_state(scenario), step).state[0].floats(Followers::kGap)[0],
        3 + speed / 2)
        << step;
  }
}

// If the start state repeats along a ring, every period must move alike, however far it is from the origin.
TEST_P(FollowerRule, TheLastOfAMillionIsAsAccurateAsTheFirst) {
  const auto patterned = [](std::size_t count) {
    Scenario scenario =
        scenario_of({fmt::format("followers={{count={}, ring_length={}}}", count, 3 * count), "steps=3"});
    scenario.populations[0].update = [](Table& table) {
      for (std::size_t id = 0; id < table.rows(); id += 5) table.floats(Followers::kSpeed)[id] = 0.9f;
    };
    Outcome outcome = run_alone(processor(), scenario);
    derive_columns(scenario, outcome.state);
    return std::move(outcome.state[0]);
  };
  const Table few = patterned(5);
  const Table many = patterned(GetParam() == "cuda" ? 10'000 : 1'000'000);
  const auto place = [&](std::size_t id) { return Point(many.doubles(0)[id], many.doubles(1)[id]); };
  for (const std::size_t id : {std::size_t{0}, std::size_t{4}, many.rows() - 6, many.rows() - 1}) {
    EXPECT_EQ(many.floats(Followers::kGap)[id], few.floats(Followers::kGap)[id % 5]);
    EXPECT_EQ(many.floats(Followers::kSpeed)[id], few.floats(Followers::kSpeed)[id % 5]);
    EXPECT_NEAR(std::abs(place((id + 1) % many.rows()) - place(id)), few.floats(Followers::kGap)[id % 5],
                1e-6);
  }
}

}  // namespace drover::test
