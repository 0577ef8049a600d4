// Tests the random start state of a swarm.
#include <algorithm>
#include <numeric>
#include <set>

#include "tests/support/backends.h"

namespace drover::test {
namespace {

struct Moments {
  double mean = 0, deviation = 0, least = kInfinity, most = -kInfinity;
};

Moments moments_of(const std::string& key, int column) {
  const State state = start_state(scenario_of({"swarm.count=1e5", "world={min=[-4, 0], max=[4, 2]}", key}));
  Moments found;
  for (const double value : state[0].floats(column)) {
    found = {found.mean + value / 1e5, found.deviation + value * value / 1e5, std::min(found.least, value),
             std::max(found.most, value)};
  }
  found.deviation = std::sqrt(found.deviation - found.mean * found.mean);
  return found;
}

std::vector<std::int64_t> systems_of(const Scenario& scenario) {
  const Value structure = scenario.populations[0].structure(start_state(scenario)[0]);
  std::vector<std::int64_t> sizes;
  for (const Value& size : structure.find("minimal_systems")->items) sizes.push_back(size.integer);
  return sizes;
}

}  // namespace

TEST(Start, DrawsHaveTheMomentsOfTheirDistributions) {
  const double half = std::sqrt(2 / std::numbers::pi);
  const double root12 = std::sqrt(12);
  struct Case {
    const char* key;
    int column;
    Moments expected;
  };
  for (const auto& [key, column, expected] : std::vector<Case>{
           {"seed=2", Swarm::kX, {0, 8 / root12, -4, 4}},
           {"seed=2", Swarm::kMemoryAX, {0, 4 / root12, -2, 2}},
           {"seed=2", Swarm::kMemoryBY, {1, 1 / root12, 0.5, 1.5}},
           {"swarm.start={box=[1, 0, 2, 1]}", Swarm::kX, {1.5, 1 / root12, 1, 2}},
           {"swarm.start={disc=[2, 1, 0.5]}", Swarm::kY, {1, 0.25, 0.5, 1.5}},
           {"swarm.start={normal=[1, 1, 0.3]}", Swarm::kX, {1, 0.3, -4, 4}},
           {"swarm.start={normal=[0, 0, 0.3]}",
            Swarm::kY,
            {0.15 * half, 0.3 * std::sqrt(0.5 - half * half / 4), 0, 2}},
           {"swarm.speed={uniform=[1, 3]}", Swarm::kSpeed, {2, 2 / root12, 1, 3}},
           {"swarm.speed={normal=[5, 0.5]}", Swarm::kSpeed, {5, 0.5, 0, 10}},
           {"swarm.speed={normal=[0, 1]}", Swarm::kSpeed, {half / 2, std::sqrt(0.5 - half * half / 4), 0, 6}},
           {"swarm.perception_radius={half_normal=[2, 1]}",
            Swarm::kRadius,
            {2 + half, std::sqrt(1 - half * half), 2, 8}}}) {
    const Moments found = moments_of(key, column);
    EXPECT_NEAR(found.mean, expected.mean, 0.015 * expected.deviation) << key;
    EXPECT_NEAR(found.deviation, expected.deviation, 0.015 * expected.deviation) << key;
    EXPECT_GE(found.least, expected.least) << key;
    EXPECT_LE(found.most, expected.most) << key;
  }
}

TEST(Start, OneKeyLeavesTheDrawsOfTheOthersAlone) {
  const State plain = start_state(scenario_of({"swarm.count=50"}));
  const State varied = start_state(scenario_of({"swarm.count=50", "swarm.speed={uniform=[0, 1]}"}));
  for (std::size_t column = 0; column < plain[0].columns(); ++column) {
    EXPECT_EQ(std::ranges::equal(plain[0].bytes(column), varied[0].bytes(column)), column != Swarm::kSpeed);
  }
}

TEST(Start, RandomTargetsAreEveryAllowedPairAndNoOther) {
  std::set<std::array<int, 3>> seen;
  for (int seed = 0; seed < 200; ++seed) {
    const State state = start_state(scenario_of({"swarm.count=4", "seed=" + std::to_string(seed)}));
    for (int id = 0; id < 4; ++id) {
      seen.insert({id, state[0].integers(Swarm::kTargetA)[id], state[0].integers(Swarm::kTargetB)[id]});
    }
  }
  EXPECT_EQ(seen.size(), 4 * 3 * 2);
  for (const auto& triple : seen) EXPECT_EQ(std::set(triple.begin(), triple.end()).size(), 3);
}

// 0.797 is the root of x = 1 - exp(-2x).
TEST(Start, RandomTargetsHaveOneMinimalSystemOfFourFifths) {
  const auto sizes = systems_of(scenario_of({"swarm.count=50000"}));
  ASSERT_EQ(sizes.size(), 1);
  EXPECT_NEAR(static_cast<double>(sizes[0]) / 50000, 0.797, 0.01);
}

TEST(Start, CyclesAreRingsThatSingletonsFollow) {
  const Scenario scenario =
      scenario_of({"swarm.count=500", "swarm.targets=cycles", "swarm.cycles=7", "swarm.singletons=100"});
  const auto sizes = systems_of(scenario);
  EXPECT_THAT(sizes, testing::AllOf(testing::SizeIs(7), testing::Each(testing::Ge(3))));
  EXPECT_EQ(std::accumulate(sizes.begin(), sizes.end(), std::int64_t{0}), 400);
  EXPECT_GT(sizes.front(), sizes.back());

  const State state = start_state(scenario);
  const auto a = state[0].integers(Swarm::kTargetA);
  const auto b = state[0].integers(Swarm::kTargetB);
  for (int id = 0; id < 400; ++id) EXPECT_TRUE(a[b[id]] == id && (b[id] == id + 1 || b[id] <= id - 2)) << id;
  for (int id = 400; id < 500; ++id) EXPECT_TRUE(a[id] < 400 && b[id] < 400 && a[id] != b[id]) << id;
  EXPECT_THAT(systems_of(scenario_of({"swarm.count=30", "swarm.targets=cycles"})), testing::Each(3));
}

}  // namespace drover::test
