// What the statements and expressions of a rule mean. Expected values are those that Python gives.
#include "drover/error.h"
#include "tests/host/language/rule_support.h"

namespace drover::test {
namespace {

using testing::DoubleNear;
using testing::Each;
using testing::ElementsAre;
using testing::HasSubstr;

class RuleMeaning : public OnEveryBackend {
 protected:
  static State run(const std::string& rule, const Names& more = {}) {
    const Scenario scenario = scenario_with_rule(rule, more);
    Outcome outcome = run_alone(processor(), scenario);
    EXPECT_EQ(outcome.clock.fault, 0U) << describe_fault(scenario, outcome.clock);
    return std::move(outcome.state);
  }

  /// The parameters `one` and `n` are 1, and keep the compiler from folding an expression.
  static void expect_values(const std::vector<std::pair<std::string, double>>& cases,
                            const Names& more = {}) {
    for (std::size_t first = 0; first < cases.size(); first += 25) {
      const std::span some = std::span(cases).subspan(first, std::min<std::size_t>(25, cases.size() - first));
      std::string rule = "one = parameter(1)\nn = parameter(1, whole=True)\n";
      std::string step = "def step(self):\n";
      for (std::size_t at = 0; at < some.size(); ++at) {
        rule += fmt::format("c{} = column(0)\n", at);
        step += fmt::format("    self.c{} = {}\n", at, some[at].first);
      }
      const State state = run(rule + step, more);
      for (std::size_t at = 0; at < some.size(); ++at) {
        const double expected = some[at].second;
        EXPECT_THAT(column_named(state, fmt::format("c{}", at)),
                    Each(DoubleNear(expected, 2e-6 * std::abs(expected) + (expected == 0 ? 3e-7 : 0))))
            << some[at].first;
      }
    }
  }

  static std::string failure_of(const std::string& rule, const Names& more = {}) {
    const Scenario scenario = scenario_with_rule(rule, Names{"steps=5"} + more);
    const Outcome outcome = run_alone(processor(), scenario);
    return outcome.clock.fault == 0 ? "" : describe_fault(scenario, outcome.clock);
  }
};
DROVER_ON_EVERY_BACKEND(RuleMeaning);

}  // namespace

TEST_P(RuleMeaning, Arithmetic) {
  expect_values({{"7 * n / 2", 3.5},
                 {"-7 * n // 2", -4},
                 {"7 * n // -2", -4},
                 {"-7 * n % 3", 2},
                 {"7 * n % -3", -2},
                 {"7 * n // -n", -7},
                 {"-7.5 * one % 2", 0.5},
                 {"7.5 * one // -2", -4},
                 {"-1e-9 * one % 10", 0},
                 {"-(2 * one) ** 2", -4},
                 {"2 ** 3 ** (2 * one)", 512},
                 {"(-2 * one) ** (3 * one)", -8},
                 {"(4 * one) ** -2", 0.0625},
                 {"(0 * one) ** (0 * one)", 1},
                 {"(0 * one) ** 1.5", 0},
                 {"(8 * one) ** (1 / 3)", 2},
                 {"floor(-0.5 * one)", -1},
                 {"(16_777_217 * n) % 2", 1},
                 {"abs(-3 * n)", 3},
                 {"min(3, 2 * one, 4)", 2},
                 {"max(n, 2.5)", 2.5},
                 {"clamp(5 * one, 0, 2)", 2},
                 {"(one > 0) + (one > 0)", 2},
                 {"0 < one < 2", 1},
                 {"0 < one > 2", 0},
                 {"(0 * one) or 5", 5},
                 {"one and 7", 7},
                 {"not one", 0},
                 {"1 if n != 1 else 2 if n >= 1 else 3", 2},
                 {"floor(7 ** (2 * one))", 49},
                 {"sqrt(2 * one)", std::sqrt(2)},
                 {"exp(-60 * one)", std::exp(-60)},
                 {"log(1e-40 * one)", std::log(double{1e-40f})},
                 {"sin(100 * one)", std::sin(100)},
                 {"cos(0 * one)", 1},
                 {"tanh(1e-3 * one)", std::tanh(1e-3)},
                 {"atan2(-one, -2)", std::atan2(-1, -2)},
                 {"1 / (one / 0)", 0}});
}

TEST_P(RuleMeaning, Vectors) {
  expect_values({{"length(vec(3, 4 * one))", 5},
                 {"length(vec(3e30, 4e30 * one))", 5e30},
                 {"unit(vec(3e-30, 4e-30 * one)).y", 0.8},
                 {"length(unit(vec(0, 0 * one)))", 0},
                 {"limit(vec(3, 4 * one), 1).x", 0.6},
                 {"limit(vec(3, 4 * one), 9).x", 3},
                 {"dot(vec(1, 2), vec(3, 4 * one))", 11},
                 {"cross(vec(1, 2), vec(3, 4 * one))", -2},
                 {"rotate(vec(2, 0), one).y", 2 * std::sin(1)},
                 {"angle(direction(2 * one))", 2},
                 {"(-vec(one, 2) / 4).y", -0.5},
                 {"vec(one, 2) == vec(1, 2)", 1},
                 {"world.max.y - world.min.x", 10}});
  expect_values({{"length(vec(2, 3, 6 * one))", 7},
                 {"cross(vec(1, 2, 3), vec(4, 5, 7 * one)).y", 5},
                 {"rotate(vec(1, 0, 0), 2 * pi / 3, vec(one, 1, 1)).y", 1},
                 {"length(random_direction())", 1},
                 {"world.max.z", 3}},
                {"world={min=[0,0,0], max=[1,2,3]}"});
}

TEST_P(RuleMeaning, Reductions) {
  const std::string nobody = " for o in near(peers, 0))";
  expect_values({{"sum(o.id" + nobody, 0},
                 {"mean(o.distance" + nobody, 0},
                 {"min(o.id" + nobody + " == inf", 1},
                 {"max(o.id" + nobody + " == -inf", 1},
                 {"any(True" + nobody, 0},
                 {"all(False" + nobody, 1},
                 {"argmin(o.id" + nobody + " is None", 1},
                 {"argmax(o.id for o in peers if o.id < 0) is None", 1},
                 {"sum(o.id for o in peers)", 45},
                 {"mean(o.id for o in peers if o.id % 2 == 1)", 5},
                 {"argmax(o.id // 3 % 2 for o in peers).id", 3},
                 {"argmin(-0.0 * o.id * self.id if o.id > 4 else 0.0 for o in peers).id", 0},
                 {"count(near(peers, inf))", 9},
                 {"count(nearest(peers, 256))", 9},
                 {"count(nearest(peers, 3 * one))", 3},
                 {"count(o for o in peers if o != self)", 9},
                 {"peers[n].id", 1},
                 {"mean((o.id - mean(p.id for p in peers)) ** 2 for o in peers)", 8.25},
                 {"sum(o.id > mean(p.id + self.id for p in peers) - self.id for o in peers)", 5}});
}

TEST_P(RuleMeaning, BranchesHelpersAndReturns) {
  const State state = run(R"(
limit_of_low = 2 + 1
kind = column(-1)
after = column(0)
def sign(x, zero=0, limit_of_low=0, unit=limit_of_low / 3):
    if x < 0:
        return -1
    elif x > 0:
        return unit
    return zero
def step(self):
    """A docstring."""
    if self.id < limit_of_low:
        value = 10
    elif self.id == 8:
        return
    else:
        value = 20
        if self.id > 5: value += 1
    self.kind = value + sign(self.id - 4, zero=5)
    self.after = (self if self.id else peers[0]).kind)");
  EXPECT_THAT(column_named(state, "kind"), ElementsAre(9, 9, 9, 19, 25, 21, 22, 22, -1, 22));
  EXPECT_THAT(column_named(state, "after"), ElementsAre(9, 9, 9, 19, 25, 21, 22, 22, 0, 22));
}

TEST_P(RuleMeaning, OthersAreSeenAsTheyWereBeforeThePhase) {
  for (const int count : {10, 300}) {
    const State state = run(R"(
value = column(1)
in_sense = column(0)
in_step = column(0)
gap = column(0)
def sense(self):
    self.value += 1
    self.in_sense = mean(o.value for o in near(peers, inf)) + 10 * peers[(self.id + 1) % 10].value + 100 * max(o.value for o in peers)
def step(self):
    self.value += 1
    other = peers[0]
    before = other.offset
    self.position = vec(0, 0)
    self.gap = length(other.offset - before) + (self.id > 0 and other.position == vec(0, 0))
    self.in_step = mean(o.value for o in near(peers, inf)) + 10 * peers[(self.id + 1) % 10].value + 100 * max(o.value for o in peers))",
                            {fmt::format("a.count={}", count)});
    EXPECT_THAT(column_named(state, "in_sense"), Each(111));
    EXPECT_THAT(column_named(state, "in_step"), Each(222));
    EXPECT_THAT(column_named(state, "gap"), Each(0));
  }
}

TEST_P(RuleMeaning, LinkingMeetsThoseWhoseLinkIsSelf) {
  const State state = run(R"(
leader = link(peers)
followers = column(0)
def sense(self):
    self.leader = peers[(self.id + step_number) % 3] if self.id < 900 else None
def step(self):
    self.followers = sum(o.id for o in linking(peers.leader)))",
                          {"a.count=1000", "steps=2"});
  std::vector<double> expected(1000);
  for (int id = 0; id < 900; ++id) expected[(id + 1) % 3] += id;
  EXPECT_EQ(column_named(state, "followers"), expected);
  EXPECT_EQ(column_named(state, "leader").back(), -1);
}

TEST_P(RuleMeaning, APopulationMayBeEmpty) {
  const State state =
      run("dogs = population('b')\ndog = link(dogs)\ndef step(self): self.dog = argmin(d.distance for d in "
          "nearest(dogs, 1))",
          {"b={rule='vicsek', count=0}"});
  EXPECT_THAT(column_named(state, "dog"), Each(-1));
}

TEST_P(RuleMeaning, StartRunsOnceAndGivenColumnsWin) {
  const State state =
      run(R"(
gain = parameter(1)
given = column(1)
drawn = column(gain)
def start(self):
    self.given = 2
    self.drawn += self.given + peers[0].drawn
def step(self):
    self.given += time + step_number)",
          {"a.agents=[{given=5}, {given=7}]", "a.gain={uniform=[3, 3]}", "steps=3", "dt=0.5"});
  EXPECT_THAT(column_named(state, "drawn"), ElementsAre(11, 13));
  EXPECT_THAT(column_named(state, "given"), ElementsAre(9.5, 11.5));
}

TEST_P(RuleMeaning, DrawsHaveTheirDistributionsAndAreIndependent) {
  const Scenario scenario = scenario_with_rule(
      R"rule(
u = column(0)
v = column(0)
g = column(0)
k = column(0, whole=True)
way = column(vec(0, 0, 0))
kick = column(vec(0, 0, 0))
pairs = column(0)
def draw():
    return uniform(2, 4)
def step(self):
    self.u = draw()
    self.v = draw()
    self.g = normal(1, 3)
    self.k = random_integer(-2, 3)
    self.way = random_direction()
    self.kick = normal_vector()
    self.pairs = sum(normal(0, 1) for o in nearest(peers, 4)))rule",
      {"a.count=4000", "world={min=[0,0,0], max=[9,9,9]}", "metrics.u='mean(x.u for x in a)'",
       "metrics.uv='mean((x.u - 3) * (x.v - 3) for x in a)'",
       "metrics.g='mean((x.g - 1) ** 2 for x in a) / 9'", "metrics.k='mean(x.k ** 2 for x in a)'",
       "metrics.way='mean(x.way.z ** 2 + x.way.x for x in a)'",
       "metrics.kick='mean(dot(x.kick, x.kick) + x.kick.x * x.kick.z for x in a) / 3'",
       "metrics.pairs='mean(x.pairs ** 2 for x in a) / 4'"});
  const Outcome outcome = run_alone(processor(), scenario);
  // Each tolerance is at least three standard errors.
  for (const auto& [name, expected] : {std::pair{"u", 3.0},
                                       {"uv", 0.0},
                                       {"g", 1.0},
                                       {"k", 2.0},
                                       {"way", 1.0 / 3},
                                       {"kick", 1.0},
                                       {"pairs", 1.0}}) {
    EXPECT_NEAR(metric_named(scenario, outcome.metrics.back(), name), expected, 0.02 + 0.05 * expected)
        << name;
  }
}

TEST_P(RuleMeaning, SumsOfAnyMagnitudeAreAsGoodAsFloat32) {
  for (const char* scale : {"1e-30", "1", "1e25"}) {
    const Scenario scenario = scenario_with_rule(fmt::format(R"(
weight = column({} * exp(uniform(-12, 12)))
local = column(0)
shared = column(0)
def step(self):
    self.local = sum(o.weight for o in near(peers, inf))
    self.shared = sum(o.weight if o.id % 2 else -o.weight for o in peers))",
                                                             scale),
                                                 {"a.count=300"});
    const Outcome outcome = run_alone(processor(), scenario);
    const std::vector<double> weights = column_named(outcome.state, "weight");
    double all = 0;
    double alternating = 0;
    for (std::size_t id = 0; id < weights.size(); ++id) {
      all += weights[id];
      alternating += id % 2 == 1 ? weights[id] : -weights[id];
    }
    EXPECT_NEAR(column_named(outcome.state, "local")[0], all - weights[0], 2e-6 * all);
    EXPECT_NEAR(column_named(outcome.state, "shared")[0], alternating, 1.2e-7 * std::abs(alternating));
    EXPECT_TRUE(same_bits(outcome, run_plainly(scenario)));
  }
}

TEST_P(RuleMeaning, AFailureNamesTheLineTheAgentAndTheStep) {
  const auto late = [](const std::string& statement) {
    return failure_of(
        "v = column(0)\nto = link(peers)\ndef step(self):\n  if self.id >= 3 and step_number == 1:\n    " +
        statement);
  };
  EXPECT_THAT(late("self.v = 1 / self.v"),
              HasSubstr(":5:10: for agent 3 of a at step 2, v stopped being finite"));
  EXPECT_THAT(late("self.position.x = sqrt(-1 - self.v)"),
              HasSubstr("for agent 3 of a at step 2, position stopped being finite"));
  EXPECT_THAT(late("self.v = 1 if self.v / self.v > 0 else 2"),
              HasSubstr(":5:26: for agent 3 of a at step 2, this value is not finite"));
  EXPECT_THAT(late("self.v = self.to.v"),
              HasSubstr(":5:22: for agent 3 of a at step 2, this reads v from None"));
  EXPECT_THAT(late("self.v = peers[self.id + 5].v"),
              HasSubstr("for agent 5 of a at step 2, there is no agent with this id"));
  EXPECT_THAT(late("self.v = sum(o.to.v for o in near(peers, inf))"),
              HasSubstr("for agent 3 of a at step 2, this reads v from None"));
  EXPECT_THAT(late("self.v = self.id * 1_000_000_000"),
              HasSubstr("for agent 3 of a at step 2, this is too large for a whole number"));
  EXPECT_THAT(late("self.v = 5 // (self.id - 4)"),
              HasSubstr("for agent 4 of a at step 2, this divides a whole number by zero"));
  EXPECT_THAT(late("self.v = (1e9 + self.v) % 7"), HasSubstr("too large for float32 to tell its remainder"));
  EXPECT_THAT(failure_of("p = parameter(inf)\nv = column(0)\ndef step(self): self.v = min(1, p * self.v)"),
              HasSubstr("it is NaN"));
  EXPECT_THAT(failure_of("def step(self): pass\nm = metric(sum(1 / (o.id - 7) for o in peers))"),
              HasSubstr("for agent 7 of a at step 1, a term of this sum is not finite"));
  for (const char* guarded :
       {"self.v = self.to.v if self.to else 0", "self.v = self.to and self.to.v > 0",
        "self.v = not self.to or self.to.v", "self.v = sum(o.to.v for o in peers if o.to)",
        "self.v = self.to and mean(o.to.v for o in peers) > 0",
        "self.v = sum(o.v / mean(1 / p.v for p in peers) for o in peers if o.v > 0)",
        "self.v = sum(self.to.v for o in near(peers, 0))"}) {
    EXPECT_EQ(late(guarded), "") << guarded;
  }
}

TEST_P(RuleMeaning, AConditionStopsTheRunAtItsExactStep) {
  const auto steps_until = [](const Names& keys) {
    return run_alone(
               processor(),
               scenario_with_rule(
                   "age = column(0)\nold = metric(max(o.age for o in peers))\ndef step(self): self.age += 1",
                   Names{"steps=90"} + keys))
        .clock.step;
  };
  EXPECT_EQ(steps_until({"stop.when='a.old >= 57'", "output.metrics_every=0"}), 57);
  EXPECT_EQ(steps_until({"stop.when='twice > 20'", "metrics.twice='2 * a.old'", "stop.for_steps=3"}), 13);
  EXPECT_EQ(steps_until({"stop.when='time >= 4'", "dt=0.5"}), 8);
  EXPECT_EQ(steps_until({"stop.when='False'"}), 90);
}

}  // namespace drover::test
