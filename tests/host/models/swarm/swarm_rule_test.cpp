// Checks the swarm's equations against closed forms, a plain reference implementation and the program of the
// model's authors.
#include <fmt/format.h>

#include <algorithm>
#include <fstream>
#include <sstream>

#include "tests/support/plain.h"

namespace drover::test {
namespace {

struct Variant {
  std::string goal, projection;
  Names with(Names keys) const {
    keys.insert(keys.end(), {"swarm.goal=" + goal, "swarm.projection=" + projection});
    return keys;
  }
};

std::vector<Variant> all_variants() {
  return {{"midpoint", "report"},
          {"inbetween", "closest"},
          {"inbetween", "report"},
          {"tailgating", "closest"},
          {"tailgating", "report"}};
}

Point plain_goal(const Variant& variant, Point p, Point a, Point b) {
  if (variant.goal == "midpoint") return (a + b) / 2.0;
  const Point d = a - b;
  const double s = d == 0.0 ? 0
                            : ((p - b) * std::conj(d)).real() /
                                  (variant.projection == "report" ? std::abs(d) : std::norm(d));
  return b + d * (variant.goal == "inbetween" ? std::clamp(s, 0.0, 1.0) : std::min(s, 0.0));
}

struct PlainStep {
  std::vector<Point> positions, memories_a, memories_b;
  std::vector<double> metrics = std::vector<double>(4);
};

/// One step of docs/guides/swarm.md in double precision, sharing no code with the rule.
PlainStep plain_step(const Variant& variant, const Scenario& scenario, const Table& table) {
  PlainStep next;
  const auto n = static_cast<double>(table.rows());
  Point centroid;
  for (std::size_t id = 0; id < table.rows(); ++id) {
    const Point p = point_at(table, Swarm::kX, id);
    const Point a = point_at(table, Swarm::kX, table.integers(Swarm::kTargetA)[id]);
    const Point b = point_at(table, Swarm::kX, table.integers(Swarm::kTargetB)[id]);
    const bool sees_a = std::abs(a - p) <= table.floats(Swarm::kRadius)[id];
    const bool sees_b = std::abs(b - p) <= table.floats(Swarm::kRadius)[id];
    next.memories_a.push_back(sees_a ? a : point_at(table, Swarm::kMemoryAX, id));
    next.memories_b.push_back(sees_b ? b : point_at(table, Swarm::kMemoryBX, id));
    Point to = plain_goal(variant, p, next.memories_a.back(), next.memories_b.back());
    const double reach = table.floats(Swarm::kSpeed)[id] * scenario.dt;
    if (std::abs(to - p) > reach) to = p + (to - p) / std::abs(to - p) * reach;
    const auto [min, max] = scenario.world;
    to = {std::clamp<double>(to.real(), min.x, max.x), std::clamp<double>(to.imag(), min.y, max.y)};
    next.positions.push_back(to);
    centroid += to / n;
    next.metrics[kMeanSpeed] += std::abs(to - p) / scenario.dt / n;
    next.metrics[kGoalError] += std::norm(plain_goal(variant, p, a, b) - p) / n;
    next.metrics[kSeeingBoth] += sees_a && sees_b ? 1 / n : 0;
  }
  for (const Point position : next.positions) next.metrics[kSpread] += std::norm(position - centroid) / n;
  next.metrics[kSpread] = std::sqrt(next.metrics[kSpread]);
  return next;
}

/// Agent 0 is at `p`, and its targets rest at (0.75, 0.5) and (0.25, 0.5).
Names three_agents(Point p, double speed, double radius) {
  constexpr const char* kAgent =
      "{{x={}, y={}, speed={}, perception_radius={}, target_a={}, target_b={}, "
      "memory_a_x=0.5, memory_a_y=0.875, memory_b_x=0.5, memory_b_y=0.625}}";
  return {
      "steps=1", "dt=1",
      fmt::format("swarm.agents=[{}, {}, {}]", fmt::format(kAgent, p.real(), p.imag(), speed, radius, 1, 2),
                  fmt::format(kAgent, 0.75, 0.5, 0, 0, 0, 2), fmt::format(kAgent, 0.25, 0.5, 0, 0, 0, 1))};
}

}  // namespace

class SwarmRule : public OnEveryBackend {};
DROVER_ON_EVERY_BACKEND(SwarmRule);

TEST_P(SwarmRule, WalksToTheGoalOfTheClosedForm) {
  struct Case {
    Variant variant;
    Point from, to;
  };
  for (const auto& [variant, from, to] : std::vector<Case>{
           {{"midpoint", "closest"}, {0, 0}, {0.5, 0.5}},
           {{"inbetween", "closest"}, {0.375, 1}, {0.375, 0.5}},
           {{"inbetween", "closest"}, {1, 0}, {0.75, 0.5}},
           {{"inbetween", "closest"}, {0, 0}, {0.25, 0.5}},
           {{"inbetween", "report"}, {0.5, 1}, {0.375, 0.5}},  // s is short by the factor |d| = 1/2
           {{"tailgating", "closest"}, {0.125, 1}, {0.125, 0.5}},
           {{"tailgating", "closest"}, {1, 1}, {0.25, 0.5}},
           {{"tailgating", "report"}, {0, 1}, {0.125, 0.5}}}) {
    const Outcome outcome = run_alone(processor(), scenario_of(variant.with(three_agents(from, 2, 2))));
    EXPECT_EQ(point_at(outcome.state[0], Swarm::kX, 0), to) << variant.goal << from;
  }
}

TEST_P(SwarmRule, SeesUpToItsOwnRadiusAndRemembersTheRest) {
  const Outcome outcome = run_alone(processor(), scenario_of(three_agents({0.25, 0.25}, 2, 0.25)));
  EXPECT_EQ(point_at(outcome.state[0], Swarm::kMemoryAX, 0), Point(0.5, 0.875));
  EXPECT_EQ(point_at(outcome.state[0], Swarm::kMemoryBX, 0), Point(0.25, 0.5));  // at exactly the radius
  EXPECT_EQ(point_at(outcome.state[0], Swarm::kX, 0), Point(0.375, 0.6875));
}

TEST_P(SwarmRule, MatchesAPlainReferenceInAWorldAcrossTheOrigin) {
  for (const Variant& variant : all_variants()) {
    const Scenario scenario = scenario_of(
        variant.with({"steps=1", "dt=0.5", "world={min=[-30, -5], max=[10, 20]}", "swarm.count=1500",
                      "swarm.speed={uniform=[0, 20]}", "swarm.perception_radius={uniform=[0, 50]}"}));
    const PlainStep expected = plain_step(variant, scenario, start_state(scenario)[0]);
    const Outcome outcome = run_alone(processor(), scenario);
    for (std::size_t id = 0; id < expected.positions.size(); ++id) {
      ASSERT_LT(std::abs(point_at(outcome.state[0], Swarm::kX, id) - expected.positions[id]), 1e-4)
          << variant.goal << id;
      ASSERT_EQ(point_at(outcome.state[0], Swarm::kMemoryAX, id), expected.memories_a[id]);
      ASSERT_EQ(point_at(outcome.state[0], Swarm::kMemoryBX, id), expected.memories_b[id]);
    }
    for (int metric = 0; metric < 4; ++metric) {
      EXPECT_NEAR(outcome.metrics[0][metric], expected.metrics[metric], 1e-6 * expected.metrics[metric])
          << variant.goal << metric;
    }
  }
}

TEST_P(SwarmRule, AgentsOnOnePointStayThereWithNoSpread) {
  for (const Variant& variant : all_variants()) {
    const Outcome outcome = run_alone(
        processor(),
        scenario_of(variant.with({"steps=2", "swarm.count=700", "swarm.start={disc=[0.3, 0.7, 0]}"})));
    EXPECT_THAT(outcome.metrics.back(), testing::ElementsAre(0, 0, 0, 1));
    EXPECT_THAT(outcome.state[0].floats(Swarm::kY), testing::Each(0.7f));
  }
}

TEST_P(SwarmRule, StaysFiniteAtTheLimitsOfItsInput) {
  for (const Variant& variant : all_variants()) {
    for (const char* world :
         {"world={min=[-1e8, -1e8], max=[1e8, 1e8]}", "world={min=[0, 0], max=[1e-6, 1e-6]}"}) {
      const Scenario scenario =
          scenario_of(variant.with({"steps=20", "dt=1e6", world, "swarm.count=300", "swarm.speed=1e8"}));
      const PlainStep expected = plain_step(variant, scenario, start_state(scenario)[0]);
      const Outcome outcome = run_alone(processor(), scenario);
      EXPECT_NEAR(outcome.metrics[0][kGoalError], expected.metrics[kGoalError],
                  1e-4 * expected.metrics[kGoalError]);
      EXPECT_THAT(outcome.state[0].floats(Swarm::kX),
                  testing::Each(testing::AllOf(testing::Ge(-1e8), testing::Le(1e8))));
    }
  }
}

TEST_P(SwarmRule, StopsAtTheTenthSlowStepInARow) {
  const Names keys{"steps=500", "swarm.count=40", "swarm.speed=0.5", "swarm.goal=tailgating",
                   "swarm.perception_radius=0.3"};
  const Outcome unstopped = run_alone(processor(), scenario_of(keys));
  // The last limit equals the mean speed at one step exactly. That step must not count as below the limit.
  for (const double limit : {1e-3, 0.1, unstopped.metrics[120][kMeanSpeed]}) {
    std::int64_t expected = 0;
    for (int streak = 0; streak < 10; ++expected) {
      streak = unstopped.metrics.at(expected)[kMeanSpeed] < limit ? streak + 1 : 0;
    }
    Names stopping = keys;
    stopping.insert(stopping.end(),
                    {fmt::format("stop.mean_speed_below={}", limit), "output.metrics_every=0"});
    EXPECT_EQ(run_alone(processor(), scenario_of(stopping)).clock, (Clock{expected, 10})) << limit;
  }
}

TEST_P(SwarmRule, RepeatsTheRecordingsOfTheReportsProgram) {
  const Path data = Path(shared_path()) / "data/swarm";
  if (!std::filesystem::exists(data)) GTEST_SKIP() << "needs " << data;
  for (const Variant& variant : all_variants()) {
    const Outcome outcome =
        run_alone(processor(), scenario_of(variant.with({"steps=150", "swarm.perception_radius=0.3",
                                                         "swarm.agents=" + (data / "start.csv").string()})));
    std::vector<double> errors;
    std::ifstream file(data / "after_150_steps.csv");
    for (std::string line; std::getline(file, line);) {
      std::ranges::replace(line, ',', ' ');
      std::istringstream cells(line);
      Variant of;
      std::size_t id = 0;
      double x = 0;
      double y = 0;
      if (cells >> of.goal >> of.projection >> id >> x >> y && of.goal == variant.goal &&
          of.projection == variant.projection) {
        errors.push_back(std::abs(point_at(outcome.state[0], Swarm::kX, id) - Point(x, y)));
      }
    }
    ASSERT_EQ(errors.size(), 200);
    std::ranges::sort(errors);
    EXPECT_LE(errors[189], 1e-4);
    EXPECT_LE(errors[199], 5e-3);
    fmt::print("{} {}: 95% within {:.2g}, all within {:.2g}\n", variant.goal, variant.projection, errors[189],
               errors[199]);
  }
}

}  // namespace drover::test
