// Users' rules and metrics together with the built-in populations.
#include "tests/host/language/rule_support.h"

namespace drover::test {
namespace {

class RuleMixing : public OnEveryBackend {};
DROVER_ON_EVERY_BACKEND(RuleMixing);

}  // namespace

TEST_P(RuleMixing, OwnMetricsAgreeWithBuiltInOnesAndChangeNoBit) {
  const Names keys{"steps=3",           "dt=0.5",
                   "swarm.count=600",   "cows.count=100",
                   "followers.count=5", "world={min=[0,0], max=[90,90]}"};
  const Scenario scenario =
      scenario_of(keys + Names{"metrics.speed='mean(length(s.moved) for s in swarm) / dt'",
                               "metrics.grazing='mean(length(c.velocity) for c in cows)'",
                               "metrics.links='sum(swarm[s.target_a].target_b for s in swarm)'",
                               "metrics.walking='max(f.speed for f in followers)'"});
  const Outcome outcome = run_alone(processor(), scenario);
  const auto metric = [&](const char* name) { return metric_named(scenario, outcome.metrics.back(), name); };
  EXPECT_NEAR(metric("speed"), metric("swarm.mean_speed"), 1e-3 * metric("speed"));
  EXPECT_NEAR(metric("grazing"), metric("cows.mean_speed"), 1e-5);
  EXPECT_FLOAT_EQ(metric("walking"), std::ranges::max(column_named(outcome.state, "speed", "followers")));
  const std::vector<double> second = column_named(outcome.state, "target_b", "swarm");
  double links = 0;
  for (const double first : column_named(outcome.state, "target_a", "swarm")) {
    links += second[static_cast<std::size_t>(first)];
  }
  EXPECT_EQ(metric("links"), links);
  EXPECT_EQ(state_hash(outcome.state), state_hash(run_plainly(scenario_of(keys)).state));
}

TEST_P(RuleMixing, AConditionOnABuiltInMetricStopsWhereItsStopRuleDoes) {
  for (const auto& [comparison, holds] :
       {std::pair{"==", true}, {"!=", false}, {"<", false}, {"<=", true}, {">", false}, {">=", true}}) {
    for (const char* form : {"stop.when='targets.contained {} 0'", "stop.when='0 {} targets.contained'"}) {
      const Scenario scenario =
          scenario_of({"targets.count=3", "steps=2", fmt::format(fmt::runtime(form), comparison)});
      EXPECT_EQ(run_alone(processor(), scenario).clock.step, holds ? 1 : 2) << form << comparison;
    }
  }
  const Names keys{"swarm={count=30, goal='midpoint'}", "steps=2000"};
  const Outcome expected =
      run_plainly(scenario_of(keys + Names{"stop={mean_speed_below=0.004, for_steps=1}"}));
  ASSERT_LT(expected.clock.step, 2000);
  EXPECT_EQ(
      run_alone(processor(), scenario_of(keys + Names{"stop.when='swarm.mean_speed < 0.004'"})).clock.step,
      expected.clock.step);
}

// The paper's herders stand still under external control, as these dogs do, so the animals must flee both
// alike.
TEST_P(RuleMixing, BuiltInAnimalsFleeOwnDogs) {
  std::string places;
  for (int dog = 0; dog < 150; ++dog) {
    places += fmt::format("{{x={}, y={}}},", dog * 37 % 100 - 50, dog * 11 % 80 - 40);
  }
  const Names keys{"steps=4",
                   "dt=0.02",
                   "targets={count=200, flees='dogs'}",
                   "cows={count=50, flees='dogs', gaussians=[]}",
                   "world={min=[-60,-45], max=[60,45]}",
                   "dogs.agents=[" + places + "]"};
  const State own =
      run_alone(
          processor(),
          scenario_of(keys +
                      Names{"dogs.rule='''c = column(0)\ndef step(self): self.c = count(near(peers, 9))'''"}))
          .state;
  const State built_in =
      run_plainly(scenario_of(keys + Names{"dogs.rule='herders'", "dogs.control='external'"})).state;
  for (const char* herd : {"targets", "cows"}) {
    EXPECT_EQ(column_named(own, "vx", herd), column_named(built_in, "vx", herd));
    EXPECT_GT(std::ranges::max(column_named(own, "vx", herd)), 0);
  }
}

TEST_P(RuleMixing, RulesSeeBuiltInAgentsAsTheyWereBeforeTheStep) {
  const Scenario scenario = scenario_with_rule(
      "herd = population('cows')\nseen = column(0)\ndef step(self): self.seen = herd[self.id].vx + "
      "herd[self.id].position.y",
      {"cows={count=200, gaussians=[]}", "steps=2"});
  Scenario shorter = scenario;
  shorter.steps = 1;
  const State before = run_plainly(shorter).state;
  const std::vector<double> seen = column_named(run_alone(processor(), scenario).state, "seen");
  for (std::size_t id = 0; id < seen.size(); ++id) {
    EXPECT_EQ(seen[id], static_cast<float>(column_named(before, "vx", "cows")[id] +
                                           column_named(before, "y", "cows")[id]));
  }
}

TEST_P(RuleMixing, ThePapersHerdersDriveOwnSheepInAnOpenWorld) {
  const Names keys{"world.edges='open'", "herders={count=2, drive='sheep'}", "stop={}", R"(sheep.rule='''
dogs = population("herders")
def step(self):
    self.position += dt * limit(-sum(15 * d.offset / d.distance ** 2 for d in near(dogs, 10)), 3) + 0 * sum(s.offset for s in near(peers, 1))
''')"};
  const Scenario many = scenario_of(keys + Names{"sheep.count=200", "steps=12"});
  EXPECT_TRUE(same_bits(run_alone(processor(), many), run_plainly(many)));
  if (GetParam() == "cuda") return;
  const Scenario few = scenario_of(keys + Names{"sheep.count=4", "steps=30000"});
  const Outcome outcome = run_alone(processor(), few);
  EXPECT_LT(outcome.clock.step, few.steps);
  EXPECT_EQ(metric_named(few, outcome.metrics.back(), "sheep.contained"), 1);
}

TEST_P(RuleMixing, BuiltInTargetsLeaveTheBoxOfAnOpenWorld) {
  const auto last_x = [](const char* edges) {
    const Scenario scenario = scenario_of({"steps=100", "targets={agents=[{x=59, y=0, vx=3}], drag=0}",
                                           fmt::format("world.edges='{}'", edges)});
    return column_named(run_alone(processor(), scenario).state, "x", "targets")[0];
  };
  EXPECT_EQ(last_x("walls"), 60);
  EXPECT_NEAR(last_x("open"), 59 + 100 * 0.02 * 3, 1e-3);
}

}  // namespace drover::test
