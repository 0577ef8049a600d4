// Checks herders and targets against a plain reference implementation, and tests their edge cases.
#include <fmt/format.h>

#include "host/models/herding/herding.h"
#include "host/models/herding/policies.h"
#include "tests/support/plain_herding.h"

namespace drover::test {
namespace {

/// Returns a state in which every term of the equations contributes: the herders stand among the targets, are
/// turning, and either hold a target or have released one.
State in_full_swing(const Scenario& scenario) {
  State state = start_state(scenario);
  const auto any = [&](std::uint32_t id, std::uint32_t what) {
    return normal_pair(draw(scenario.seed, id, 0, what));
  };
  for (std::uint32_t id = 0; id < state[0].rows(); ++id) {
    state[0].set_pair(Herders::kHeading, id, any(id, 1));
    state[0].set_pair(Herders::kStartX, id, 30.0f * any(id, 2));
    state[0].integers(Herders::kTarget)[id] =
        static_cast<std::int32_t>((id * 7 + scenario.seed) % (state[1].rows() + 1)) - 1;
    state[0].integers(Herders::kReleased)[id] = static_cast<std::int32_t>((id + scenario.seed) % 2);
  }
  for (std::uint32_t id = 0; id < state[1].rows(); ++id) {
    state[1].set_pair(Targets::kVx, id, std::array{0.0f, 0.08f, 2.5f}.at(id % 3) * any(id, 3));
  }
  return state;
}

void expect_step_of(PlainHerding& plain, const State& found) {
  for (std::size_t id = 0; id < plain.herders.size(); ++id) {
    const PlainHerding::Herder& herder = plain.herders[id];
    ASSERT_EQ(found[0].integers(Herders::kTarget)[id], herder.target) << id;
    ASSERT_EQ(found[0].integers(Herders::kReleased)[id] != 0, herder.released) << id;
    ASSERT_NEAR(found[0].floats(Herders::kLine)[id], herder.line, 1e-4) << id;
    ASSERT_NEAR(found[0].floats(Herders::kTurnRate)[id], herder.turn_rate, plain.second_order ? 2e-4 : 1e-2)
        << id;
    ASSERT_LT(std::abs(std::polar(1.0, double{found[0].floats(Herders::kHeading)[id]}) -
                       std::polar(1.0, herder.heading)),
              2e-4)
        << id;
    ASSERT_LT(std::abs(point_at(found[0], Herders::kX, id) - herder.position), 3e-5) << id;
  }
  for (std::size_t id = 0; id < plain.targets.size(); ++id) {
    ASSERT_LT(std::abs(point_at(found[1], Targets::kX, id) - plain.targets[id].position), 1e-5) << id;
    ASSERT_LT(std::abs(point_at(found[1], Targets::kVx, id) - plain.targets[id].velocity), 1e-5) << id;
  }
}

Names drive_of(int herders, int targets) {
  return {fmt::format("herders={{count={}, start={{box=[-40, -40, 40, 40]}}}}", herders),
          fmt::format("targets={{count={}, start={{normal=[0, 0, 25]}}}}", targets),
          "world={min=[-60, -45], max=[60, 45]}"};
}

}  // namespace

class HerdingRule : public OnEveryBackend {};
DROVER_ON_EVERY_BACKEND(HerdingRule);

TEST_P(HerdingRule, EveryPolicyStepsAsThePlainReference) {
  ASSERT_EQ(policies().size(), 20);
  for (int seed = 0; const Policy& each : policies()) {
    const std::string& policy = each.name;
    for (const int herders : {1, 3, 41}) {
      SCOPED_TRACE(fmt::format("{}, {} herders", policy, herders));
      const Scenario scenario =
          scenario_of(drive_of(herders, 150) + Names{"herders.preset=paper", "herders.policy=" + policy,
                                                     fmt::format("seed={}", ++seed)});
      const State state = in_full_swing(scenario);
      PlainHerding plain(state);
      plain.policy = policy;
      plain.step(24);
      expect_step_of(plain, step_once(processor(), scenario, state, 24).state);
    }
  }
}

TEST_P(HerdingRule, ALargeHerdAndItsMetricsStepAsThePlainReference) {
  for (const auto& [step, order] : {std::pair{0, "second_order"}, {5, "second_order"}, {12, "first_order"}}) {
    SCOPED_TRACE(step);
    const Scenario scenario =
        scenario_of(drive_of(70, 900) + Names{fmt::format("herders.heading_dynamics={}", order)});
    const State state = in_full_swing(scenario);
    PlainHerding plain(state);
    plain.radius = 24;
    plain.obstacle_range = plain.wall_margin = 10;
    plain.weight_cap = 0.05;
    plain.faces = false;
    plain.second_order = step != 12;
    plain.step(step);
    const Outcome outcome = step_once(processor(), scenario, state, step);
    expect_step_of(plain, outcome.state);

    std::map<std::string, double> means;
    for (const auto& [x, u] : plain.targets) {
      means["targets.in_zone"] += std::abs(x) < 24.5 ? 1 / 900.0 : 0;
      means["targets.contained"] += std::abs(x) < 24.5 && std::abs(u) < 0.1 ? 1 / 900.0 : 0;
      means["targets.mean_distance"] += std::abs(x) / 900;
      means["targets.mean_speed"] += std::abs(u) / 900;
    }
    for (std::size_t id = 0; id < 70; ++id) {
      means["herders.path_length"] +=
          std::abs(plain.herders[id].position - point_at(state[0], Herders::kX, id)) / 70;
    }
    for (const auto& [name, mean] : means) {
      EXPECT_NEAR(last_metric(scenario, outcome, name), mean, 1e-5) << name;
    }
  }
}

TEST_P(HerdingRule, TiesGoToTheLowerId) {
  for (const char* policy : {"closest_to_zone", "furthest_from_zone", "successive_collinear_distance"}) {
    const Scenario scenario =
        scenario_of({"steps=1", "herders.count=1", "targets={count=99, start={disc=[20, 20, 0]}}",
                     fmt::format("herders.policy={}", policy)});
    EXPECT_EQ(run_alone(processor(), scenario).state[0].integers(Herders::kTarget)[0], 0) << policy;
  }
}

TEST_P(HerdingRule, OnlyTheZonesPlaceInTheWorldMatters) {
  const auto run = [](double x) {
    return run_alone(processor(), scenario_of({"steps=100", fmt::format("zone.centre=[{}, 0]", x),
                                               fmt::format("herders.agents=[{{x={}, y=9}}]", x + 20),
                                               fmt::format("targets.agents=[{{x={}, y=5}}]", x + 14)}));
  };
  const Outcome middle = run(0);
  const Outcome aside = run(-32);
  for (int table = 0; table < 2; ++table) {
    EXPECT_LT(std::abs(point_at(middle.state[table], 0, 0) - 32.0 - point_at(aside.state[table], 0, 0)),
              1e-3);
  }
}

TEST_P(HerdingRule, ExternalHerdersStayAndTargetsStillFlee) {
  const Scenario scenario =
      scenario_of({"steps=1", "herders={control='external', agents=[{x=20, y=0, heading=1}]}",
                   "targets.agents=[{x=12, y=0}]"});
  const State state = run_alone(processor(), scenario).state;
  EXPECT_EQ(point_at(state[0], Herders::kX, 0), Point(20, 0));
  EXPECT_EQ(state[0].floats(Herders::kHeading)[0], 1);
  EXPECT_EQ(state[0].integers(Herders::kTarget)[0], -1);
  EXPECT_NEAR(state[1].floats(Targets::kVx)[0], -14.286 / 8 * 0.02 * (1 - 0.157 * 0.02), 1e-7);
}

TEST_P(HerdingRule, TheStopRuleEndsAtTheFirstStepWithTheShareContained) {
  const Names keys{
      "steps=300", "herders.count=0",
      "targets.agents=[{x=0, vx=0.2, y=0}, {x=0, vx=0.4, y=0}, {x=30, vx=0, y=0}, {x=1, vx=0, y=0}]"};
  const auto steps_to_rest = [](double speed) {
    return std::ceil(std::log(0.1 / speed) / std::log(1 - 0.586 * 0.02));
  };
  for (const auto& [rule, steps] : {std::pair{"contained=0.25", 1.0},
                                    {"contained=0.5", steps_to_rest(0.2)},
                                    {"contained=0.51, for_steps=4", steps_to_rest(0.4) + 3},
                                    {"", 300.0}}) {
    EXPECT_EQ(run_alone(processor(), scenario_of(keys + Names{fmt::format("stop={{{}}}", rule)})).clock.step,
              steps)
        << rule;
  }
}

TEST_P(HerdingRule, DrivenCowsKeepTheirForcesAndFleeAsTargetsDo) {
  const Names cows{"dt=0.1", "world={min=[-60, -45], max=[60, 45]}",
                   "cows={count=300, max_speed=inf, gaussians=[]}"};
  const Scenario driven = scenario_of(cows + Names{drive_of(41, 0)[0], "herders.drive=cows"});
  const State state = start_state(driven);
  const Outcome found = step_once(processor(), driven, state);
  const Outcome free = run_alone(processor(), scenario_of(cows + Names{"steps=1"}));

  PlainHerding plain(state);
  double inside = 0;
  for (std::size_t id = 0; id < 300; ++id) {
    const Point push = plain.push_on(plain.targets[id].position);
    ASSERT_LT(std::abs(point_at(found.state[1], Cows::kVx, id) - point_at(free.state[0], Cows::kVx, id) -
                       0.1 * push),
              1e-6);
    inside += std::abs(plain.targets[id].position) < 0.8 * std::sqrt(300) + 0.5 ? 1 / 300.0 : 0;
  }
  EXPECT_NEAR(last_metric(driven, found, "cows.contained"), inside, 1e-9);

  plain.dt = 0.1;
  plain.radius = 0.8 * std::sqrt(300);
  plain.obstacle_range = plain.wall_margin = 10;
  plain.weight_cap = 0.05;
  plain.faces = false;
  plain.step(0);
  plain.targets.clear();
  expect_step_of(plain, found.state);
}

}  // namespace drover::test
