// Neighbours in every kind of world, against a plain loop over all pairs.
#include "tests/host/language/rule_support.h"

namespace drover::test {
namespace {

using testing::Each;
using testing::ElementsAre;

class RuleSearches : public OnEveryBackend {};
DROVER_ON_EVERY_BACKEND(RuleSearches);

// Positions are multiples of 1/8 m, so distances are exact, many are equal, and some equal the radius.
constexpr const char* kCountingRule = R"(
radius = parameter(1)
k = parameter(5, whole=True)
stretch = parameter(1)
others = population("a")
within = column(0, whole=True)
closest = column(0, whole=True)
def on_lattice(x):
    return floor(8 * x * stretch) / 8
def start(self):
    self.position.x = on_lattice(self.position.x)
    self.position.y = on_lattice(self.position.y)
    Z
def step(self):
    self.within = sum(1 + o.id * o.id % 1009 for o in near(others, radius))
    self.closest = NEAREST)";

void expect_plain_neighbours(const Scenario& scenario, const State& state, double radius, std::size_t k) {
  const Table& own = table_named(state, "a");
  const Table& others = table_named(state, scenario.resolved["a"]["others"].text);
  std::vector<double> within(own.rows());
  std::vector<double> closest(own.rows());
  for (std::size_t id = 0; id < own.rows(); ++id) {
    std::vector<std::pair<double, std::size_t>> by_distance;
    for (std::size_t other = 0; other < others.rows(); ++other) {
      if (&own != &others || other != id) {
        by_distance.emplace_back(plain_length(plain_offset(scenario, own, id, others, other)), other);
      }
    }
    std::ranges::sort(by_distance);
    for (std::size_t rank = 0; const auto& [distance, other] : by_distance) {
      const auto mark = static_cast<double>(1 + other * other % 1009);
      within[id] += distance < radius ? mark : 0;
      closest[id] += rank++ < k ? mark : 0;
    }
  }
  EXPECT_EQ(column_named(state, "within"), within);
  EXPECT_EQ(column_named(state, "closest"), closest);
}

}  // namespace

TEST_P(RuleSearches, FindThePlainNeighbours) {
  struct Case {
    const char *world, *more;
    double radius;
    std::size_t k;  ///< with 0, the grid follows the radius and not the density
  };
  for (const Case& one : {Case{"min=[-8,-4], max=[8,5]", "a.count=400", 1, 0},
                          {"min=[-8,-4], max=[8,5], edges='periodic'", "a.count=400", 1.25, 0},
                          {"min=[0,0], max=[8,3], edges='periodic'", "a.count=150", 5, 0},
                          {"min=[0,0], max=[8,8], edges='periodic'", "a.count=300", 0.5, 7},
                          {"min=[0,0], max=[4096,4096], edges='periodic'", "a.stretch=0.002", 0.5, 0},
                          {"min=[0,0], max=[1,1], edges='open'", "a.stretch=40", 2, 0},
                          {"min=[0,0], max=[100,100]", "a.stretch=0.001", 0.25, 20},
                          {"min=[-3,-3,0], max=[3,3,4]", "a.count=300", 1, 0},
                          {"min=[-3,-3,0], max=[3,3,4], edges='periodic'", "a.count=300", 1.5, 0},
                          {"min=[-3,-3,0], max=[3,3,4], edges='open'", "a.count=200", 1, 6},
                          {"min=[0,0], max=[9,9], edges='periodic'", "a.count=40", 2, 38},
                          {"min=[0,0], max=[9,9], edges='periodic'", "a.others='b'", 1, 3},
                          {"min=[0,0], max=[9,9]", "a.others='b'", 1, 0}}) {
    SCOPED_TRACE(fmt::format("{}; {}", one.world, one.more));
    std::string rule = kCountingRule;
    const bool solid =
        std::ranges::count(std::string_view(one.world).substr(0, std::string_view(one.world).find(']')),
                           ',') == 2;
    rule.replace(rule.find('Z'), 1, solid ? "self.position.z = on_lattice(self.position.z)" : "pass");
    rule.replace(rule.find("NEAREST"), 7,
                 one.k > 0 ? "sum(1 + o.id * o.id % 1009 for o in nearest(others, k))" : "0");
    Names keys{fmt::format("world={{{}}}", one.world), "a.count=200", one.more,
               fmt::format("a.radius={}", one.radius), fmt::format("a.k={}", one.k)};
    if (std::string_view(one.more).starts_with("a.others")) {
      keys = keys + Names{"b.rule='''" + rule + "\n'''", "b.count=500", "b.others='b'"};
    }
    const Scenario scenario = scenario_with_rule(rule, keys);
    expect_plain_neighbours(scenario, run_alone(processor(), scenario).state, one.radius, one.k);
  }
}

TEST_P(RuleSearches, InputsThatBrokeOtherSimulators) {
  const auto run = [](const std::string& rule, const Names& keys) {
    return run_alone(processor(), scenario_with_rule(rule, keys + Names{"world.edges='periodic'"}));
  };
  const std::string measuring =
      "radius = parameter(10)\nd = column(0)\ndef step(self):\n  self.d = sum(o.offset.x for o in "
      "near(peers, radius))";
  EXPECT_THAT(
      column_named(run(measuring, {"world.max=[105,105]", "a.agents=[{x=1, y=5}, {x=98, y=5}]"}).state, "d"),
      ElementsAre(-8, 8));
  EXPECT_THAT(column_named(run(measuring, {"world.max=[1,1]", "a.radius=0.05",
                                           "a.agents=[{x=0, y=0}, {x=0.96875, y=0}]"})
                               .state,
                           "d"),
              ElementsAre(-0.03125, 0.03125));
  EXPECT_THAT(column_named(run("def step(self): self.position.x = -1e-9", {}).state, "x"), Each(0));

  const Outcome crossed =
      run("def step(self): self.position += vec(0.75, -0.5)\nmoved = metric(max(length(o.moved - vec(0.75, "
          "-0.5)) for o in peers))",
          {"a.agents=[{x=9, y=1}, {x=9.5, y=0.25}]", "steps=3"});
  EXPECT_THAT(column_named(crossed.state, "x"), ElementsAre(1.25, 1.75));
  EXPECT_THAT(crossed.metrics, Each(ElementsAre(0)));
}

TEST_P(RuleSearches, ThreadsAndBatchesChangeNoBit) {
  const auto shipped = [](const char* rule, int count, int steps) {
    return scenario_of(
        {"dt=1", fmt::format("steps={}", steps), "world={min=[0,0], max=[50,40], edges='periodic'}",
         fmt::format("a={{rule='{}', count={}}}", rule, count), fmt::format("seed={}", count)});
  };
  expect_same_bits_on_threads(GetParam(), shipped("vicsek", GetParam() == "cuda" ? 3000 : 20'000, 3));
  std::vector<Scenario> batch;
  for (const int count : {40, 0, 300, 1, 129, 17}) batch.push_back(shipped("boids", count, 3 + count % 5));
  expect_same_bits_in_batch(processor(), batch, 3);
}

}  // namespace drover::test
