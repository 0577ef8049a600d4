// Compares one herder with the authors' program, game and paper, from the start positions of their trials.
// "Reference" values come from a separate implementation of docs/guides/herding.md.
#include <fmt/format.h>

#include <algorithm>

#include "host/models/herding/orders.h"
#include "host/models/herding/policies.h"
#include "tests/support/plain.h"

namespace drover::test {
namespace {

Names keys_of(const Record& trial) {
  std::string targets;
  for (const std::string name : {"target", "target0", "target1", "target2"}) {
    if (!trial.cells.contains(name + "_x")) continue;
    targets += fmt::format("{{x={}, y={}}},", trial[name + "_x"], trial[name + "_y"]);
  }
  return {"duration=300", "stop.contained=1", fmt::format("targets.agents=[{}]", targets),
          fmt::format("herders.agents=[{{x={}, y={}, heading_deg={}}}]", trial["herder_x"], trial["herder_y"],
                      trial["heading_deg"])};
}

std::vector<Game> play(const Processor& processor, std::span<const Record> trials, const Names& keys) {
  std::vector<Scenario> scenarios;
  for (const Record& trial : trials) scenarios.push_back(scenario_of(keys_of(trial) + keys));
  return play_games(processor, scenarios);
}

double time_of(const Game& game) { return game.dt * static_cast<double>(game.herder.size() - 1); }

class WithTrials : public OnEveryBackend {
 protected:
  void SetUp() override {
    if (one_target_.empty()) GTEST_SKIP() << "needs data/herding in " << shared_path();
    OnEveryBackend::SetUp();
  }

  /// The file holds trials 1 to 13, followed by trials 18 to 20.
  const std::vector<Record> one_target_ = shared_records("herding/one_target.csv");
  const std::vector<Record> three_targets_ = shared_records("herding/three_targets.csv");
  std::span<const Record> trials(std::size_t first, std::size_t last) const {
    return std::span(one_target_).subspan(first - (first > 13 ? 5 : 1), last - first + 1);
  }
};

}  // namespace

class HerdingRecordings : public WithTrials {};
DROVER_ON_EVERY_BACKEND(HerdingRecordings);

// These tests are too slow on an emulated GPU for every test run, so scripts/validate runs them on CUDA.
class RecordingsStatistics : public WithTrials {};
DROVER_ON_EVERY_BACKEND(RecordingsStatistics);

TEST_P(HerdingRecordings, TheFirstStepOfTrial6IsTheReferences) {
  const Scenario scenario =
      scenario_of(keys_of(trials(6, 6)[0]) + Names{"steps=1", "herders.face_new_target=false"});
  const State state = run_alone(processor(), scenario).state;
  EXPECT_NEAR(state[0].floats(Herders::kTurnRate)[0], -0.16944, 1e-4);
  EXPECT_NEAR(state[0].floats(Herders::kHeading)[0], -2.11925, 1e-4);
  EXPECT_LT(std::abs(point_at(state[0], Herders::kX, 0) - Point(42.55496, -23.02433)), 1e-4);
}

TEST_P(RecordingsStatistics, Trial6FollowsTheAuthorsLoggedRun) {
  const Game game = play(processor(), trials(6, 6), {"herders.preset=fitting"})[0];
  const std::vector<Record> log = shared_records("herding/authors_simulation_trial_06.csv");
  double herder = 0;
  double target = 0;
  for (std::size_t row = 0; row < std::min(game.herder.size(), log.size() - 1);
       ++row) {  // the log's second row is at time 0
    herder = std::max(herder, std::abs(game.herder[row] - log[row + 1].point("P1xpos", "P1zpos")));
    target = std::max(target,
                      std::abs(game.targets[0].route[row] - log[row + 1].point("Targetxpos", "Targetzpos")));
  }
  fmt::print("herder within {:.2f} m, target within {:.2f} m, finished at {} s\n", herder, target,
             time_of(game));
  EXPECT_LT(herder, 0.25);
  EXPECT_LT(target, 0.1);
  EXPECT_NEAR(time_of(game), 27.01, 0.1);
}

TEST_P(RecordingsStatistics, PathsAndTimesAreThoseOfTable1) {
  const std::vector<Game> games = play(processor(), trials(18, 20), {"herders.preset=fitting"});
  for (std::size_t index = 0;
       const auto& [length, time] : {std::pair{126.6, 42.7}, {70.2, 18.8}, {108.9, 37.7}}) {
    const Route path = trimmed(games[index++].herder);
    const double duration = 0.01 * static_cast<double>(path.size() - 1);
    fmt::print("{:.1f} m in {:.2f} s\n", route_length(resampled(path)), duration);
    EXPECT_NEAR(route_length(resampled(path)), length, 1.5);
    EXPECT_NEAR(duration, time, 0.3);
  }
}

TEST_P(RecordingsStatistics, PathsAreAsFarFromPeoplesAsTheReferences) {
  const std::vector<Game> games = play(processor(), trials(6, 13), {"herders.preset=fitting"});
  for (std::size_t index = 0; const double error : {4.91, 5.30, 3.85, 5.65, 4.21, 2.07, 4.33, 2.01}) {
    Route mean;
    for (const Record& row :
         shared_records(fmt::format("herding/mean_human_paths/trial_{:02}.csv", 6 + index))) {
      mean.push_back(row.point("P1xpos", "P1zpos"));
    }
    EXPECT_NEAR(dtw_cost(resampled(trimmed(games[index++].herder)), mean) / 1000, error, 0.05);
  }
}

TEST_P(RecordingsStatistics, OneTargetTakesTheReferencesTimeAndPath) {
  const std::vector<Game> games = play(processor(), one_target_, {});
  for (const Game& game : games) EXPECT_LT(time_of(game), 40);
  const std::array lengths{40.6, 134.8, 108.7, 106.3, 117.6, 57.5, 97.0, 73.0};
  for (std::size_t index = 0; const double time : {17.36, 36.14, 30.02, 30.96, 32.52, 20.24, 28.26, 22.72}) {
    EXPECT_NEAR(time_of(games[5 + index]), time, 0.2);
    EXPECT_NEAR(route_length(games[5 + index].herder), lengths.at(index), 0.5);
    ++index;
  }
}

TEST_P(RecordingsStatistics, ThreeTargetsTakeTheReferencesTimeInThePredictedOrder) {
  const std::vector<Game> games = play(processor(), three_targets_, {});
  for (std::size_t index = 0;
       const double time : {55.4, 44.4, 53.1, 70.0, 36.4, 65.5, 50.9, 67.7, 50.3, 71.9, 63.2, 67.4}) {
    EXPECT_NEAR(time_of(games[index]), time, 1) << index;
    EXPECT_EQ(order_text(observed_order(games[index])),
              three_targets_[index].cells.at("successive_collinear_angle"));
    ++index;
  }
}

TEST(PolicyRecordings, PredictTheOrdersOfTheAuthorsProgram) {
  const std::vector<Record> trials = shared_records("herding/three_targets.csv");
  if (trials.empty()) GTEST_SKIP() << "needs data/herding in " << shared_path();
  int compared = 0;
  for (const Record& trial : trials) {
    const Scenario scenario = scenario_of(keys_of(trial) + Names{"steps=0"});
    const Game start = play_games(processor_named("scalar"), {&scenario, 1})[0];
    for (const Policy& policy : policies()) {
      if (!trial.cells.contains(policy.name)) continue;
      EXPECT_EQ(order_text(predicted_order(policy, start, GameSetup(scenario).collinear_angle)),
                trial.cells.at(policy.name));
      ++compared;
    }
  }
  EXPECT_EQ(compared, 12 * 6);
}

TEST_P(RecordingsStatistics, EveryPolicyFinishesEveryTrial) {
  std::vector<Scenario> scenarios;
  for (const Policy& each : policies()) {
    const std::string& policy = each.name;
    for (const Record& trial : three_targets_) {
      scenarios.push_back(
          scenario_of(keys_of(trial) + Names{"herders.wall_margin=10", "herders.policy=" + policy}));
    }
  }
  for (const Outcome& outcome : run_batch(processor(), scenarios, kMaxStepsPerCall)) {
    EXPECT_EQ(outcome.clock.contained_streak, 1);
  }
}

TEST_P(RecordingsStatistics, TargetsFleeTheLoggedPlayerAsInTheGame) {
  const std::vector<Record> log = shared_records("herding/game_log_three_targets.csv");
  const Scenario scenario =
      scenario_of(keys_of(three_targets_[0]) + Names{"herders.control=external", "zone.drag=0.3"});
  const auto backend = open_backend(processor(), scenario);
  State state = start_state(scenario);
  std::array<double, 3> errors{};
  for (std::size_t row = 0; row + 1 < log.size(); ++row) {
    state[0].set_pair(Herders::kX, 0,
                      {static_cast<float>(log[row]["p0x"]), static_cast<float>(log[row]["p0z"])});
    load_replica(*backend, 0, scenario, state);
    backend->advance(1);
    read_state(*backend, 0, state);
    for (std::size_t id = 0; id < 3; ++id) {
      const Point logged = log[row + 1].point(fmt::format("t{}x", id), fmt::format("t{}z", id));
      errors.at(id) = std::max(errors.at(id), std::abs(point_at(state[1], Targets::kX, id) - logged));
    }
  }
  fmt::print("targets within {:.2f}, {:.2f} and {:.2f} m\n", errors[0], errors[1], errors[2]);
  EXPECT_THAT(errors, testing::Each(testing::Lt(0.25)));
}

}  // namespace drover::test
