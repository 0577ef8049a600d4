// Runs large herds to the end, and compares them with separate implementations of docs/guides/herding.md and
// docs/guides/cows.md. Only the fastest SIMD level is used, since all levels give the same bits.
// scripts/validate runs the long tests.
#include <fmt/format.h>

#include <algorithm>

#include "host/engine/scenario/examples.h"
#include "tests/support/plain.h"
#include "tests/support/studies.h"

namespace drover::test {
namespace {

Outcome run_quickly(const Scenario& scenario) {
  return run_alone(choose_processor("cpu", 2), scenario, kMaxStepsPerCall);
}

SummaryRow gather(const Names& keys, int seeds, double within) {
  return study_summary(choose_processor("cpu", 2),
                       keys + Names{fmt::format("replicates={}", seeds), fmt::format("duration={}", within),
                                    "stop.contained=1"})
      .at(0);
}

void expect_gathered(int herders, int targets, int seeds, double within) {
  const SummaryRow row = gather(
      {fmt::format("herders.count={}", herders), fmt::format("targets.count={}", targets)}, seeds, within);
  EXPECT_EQ(row.at("finished"), seeds);
  fmt::print("{} herders, {} targets: median {} s\n", herders, targets, row.at("steps_median") * 0.02);
}

struct Pasture {
  double neighbours, most_neighbours, speed, top_speed = 0, nearest = 0, circling = 0, at_sites = 0;
};

Pasture graze(int cows, int steps, const Names& more = {}) {
  const Scenario scenario = scenario_of(
      Names{fmt::format("cows.count={}", cows), fmt::format("steps={}", steps), "output.metrics_every=0"} +
      more);
  const Outcome outcome = run_quickly(scenario);
  const Table& table = outcome.state[0];
  const std::vector<double>& metrics = outcome.metrics.back();
  Pasture pasture{metrics[1], metrics[2], metrics[0]};
  const double side = scenario.world.max.x;
  std::vector<double> nearest;
  for (int id = 0; id < cows; ++id) {
    const Point x = point_at(table, Cows::kX, id) / side - Point(0.5, 0.5);
    const Point v = point_at(table, Cows::kVx, id);
    pasture.top_speed = std::max(pasture.top_speed, std::abs(v));
    pasture.circling += (v * std::conj(x)).imag() / std::abs(x) / cows;
    for (const double degrees : {90, 210, 330}) {
      pasture.at_sites +=
          std::abs(x - std::polar(0.3, degrees * std::numbers::pi / 180)) < 0.1 ? 1.0 / cows : 0;
    }
    if (id >= 2000) continue;  // a sample is enough
    double least = kInfinity;
    for (int other = 0; other < cows; ++other) {
      if (other != id) {
        least = std::min(least, std::norm(point_at(table, Cows::kX, other) - point_at(table, Cows::kX, id)));
      }
    }
    nearest.push_back(std::sqrt(least));
  }
  std::ranges::sort(nearest);
  pasture.nearest = nearest[nearest.size() / 2];
  fmt::print(
      "{} cows, step {}: n {:.1f}, at most {}; nearest {:.2f} m; speed {:.3f}, at most {:.2f}, circling "
      "{:.3f}; {:.2f} at sites\n",
      cows, steps, pasture.neighbours, pasture.most_neighbours, pasture.nearest, pasture.speed,
      pasture.top_speed, pasture.circling, pasture.at_sites);
  return pasture;
}

void expect_the_ring_of_2000(const Pasture& pasture) {
  EXPECT_NEAR(pasture.neighbours, 28.5, 2.85);
  EXPECT_NEAR(pasture.nearest, 2.7, 0.27);
  EXPECT_NEAR(pasture.speed, 0.29, 0.029);
  EXPECT_NEAR(pasture.circling, 0.24, 0.024);
  EXPECT_NEAR(pasture.at_sites, 0.37, 0.037);
  EXPECT_LT(pasture.most_neighbours, 90);
}

}  // namespace

TEST(Herds, TenHerdersGather200Targets) { expect_gathered(10, 200, 20, 150); }
TEST(Herds, AHundredHerdersGather5000Targets) { expect_gathered(100, 5000, 2, 280); }
TEST(LongHerds, FiveHundredHerdersGather50000Targets) { expect_gathered(500, 50'000, 1, 650); }

TEST(Herds, ALoneHerderNeedsRoomBehindTheWalls) {
  const Names keys{"herders.count=1", "targets.count=3"};
  const SummaryRow walled = gather(keys, 200, 300);
  fmt::print("without a margin, {} of 200\n", walled.at("finished"));
  EXPECT_NEAR(walled.at("finished"), 160, 20);  // 2.5 standard errors of the difference
  EXPECT_EQ(gather(keys + Names{"herders.wall_margin=10"}, 200, 300).at("finished"), 200);
}

TEST(Herds, TheExampleGathers95PercentOf2000Cows) {
  const Scenario scenario =
      load_scenario(Document(std::string(find_example("cows_driven")->text), "example"), {});
  const Outcome outcome = run_quickly(scenario);
  int inside = 0;
  for (std::size_t id = 0; id < 2000; ++id) {
    const Point middle = Point(scenario.world.max.x, scenario.world.max.y) / 2.0;
    inside += std::abs(point_at(outcome.state[1], Cows::kX, id) - middle) < 80.5 ? 1 : 0;
  }
  EXPECT_GE(inside, 1900);
}

TEST(Herds, TwoThousandCowsFormARing) { expect_the_ring_of_2000(graze(2000, 4000)); }

TEST(LongHerds, TheRingLastsAndIsTheSameAtShorterSteps) {
  expect_the_ring_of_2000(graze(2000, 40'000));
  expect_the_ring_of_2000(graze(2000, 16'000, {"dt=0.25"}));
  expect_the_ring_of_2000(graze(2000, 40'000, {"dt=0.1"}));
}

TEST(Herds, WithoutTheGroupSizeAHerdCollapsesIntoKnots) {
  const Pasture pasture = graze(2000, 4000, {"cows.group_size=inf"});
  EXPECT_LT(pasture.nearest, 0.7);
  EXPECT_GT(pasture.neighbours, 80);
}

TEST(Herds, CowsFromOnePointSpreadOut) {
  EXPECT_NEAR(graze(2000, 500, {"cows.start={disc=[223.6068, 223.6068, 0]}"}).neighbours, 59, 0.25 * 59);
}

TEST(LongHerds, FiftyThousandCowsKeepTheirSpacing) {
  for (const auto& [steps, neighbours] : {std::pair{1000, 16.0}, {4000, 23.0}, {12'000, 32.0}}) {
    const Pasture pasture = graze(50'000, steps);
    EXPECT_NEAR(pasture.neighbours, neighbours, 0.15 * neighbours);
    EXPECT_NEAR(pasture.nearest, 2.6, 0.15 * 2.6);
    EXPECT_LT(pasture.most_neighbours, 110);
    EXPECT_LT(pasture.top_speed, 1);
  }
}

}  // namespace drover::test
