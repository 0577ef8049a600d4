// Checks how swarms converge against a separate implementation of docs/guides/swarm.md in double precision.
// These tests are too slow on an emulated GPU for every test run, so scripts/validate runs them on CUDA.
#include <fmt/format.h>

#include "tests/support/backends.h"
#include "tests/support/studies.h"

namespace drover::test {

class Statistics : public OnEveryBackend {
 protected:
  static SummaryRow run_seeds(const Names& keys, int seeds) {
    Names all{"steps=6000", "stop={mean_speed_below=1e-3, for_steps=10}", "swarm.count=200",
              fmt::format("replicates={}", seeds)};
    all.insert(all.end(), keys.begin(), keys.end());
    SummaryRow row = study_summary(processor(), all).at(0);
    fmt::print("{}; {} seeds: median {} steps, {:.0f}% converged, mean spread {:.4g}, mean clusters {:.3g}\n",
               list_of(keys, "and"), seeds, row["steps_median"], 100 * row["share"], row["swarm.spread_mean"],
               row["swarm.clusters_mean"]);
    return row;
  }
};
DROVER_ON_EVERY_BACKEND(Statistics);

TEST_P(Statistics, MidpointCollapsesToOneCluster) {
  const SummaryRow row = run_seeds({"swarm.goal=midpoint"}, 200);
  EXPECT_NEAR(row.at("steps_median"), 713, 0.03 * 713);
  // Only the mean spread is checked. Even in double precision, about one seed in twenty stops while a few
  // agents are still approaching.
  EXPECT_LT(row.at("swarm.spread_mean"), 0.002);
  EXPECT_EQ(row.at("swarm.clusters_high"), 1);
}

TEST_P(Statistics, MidpointTakesAsLongAtAnyCount) {
  for (const auto& [count, seeds] : {std::pair{2000, 9}, {20'000, 3}, {200'000, 1}}) {
    EXPECT_NEAR(
        run_seeds({"swarm.goal=midpoint", fmt::format("swarm.count={}", count)}, seeds).at("steps_median"),
        760, 40);
  }
}

TEST_P(Statistics, InbetweenConverges) {
  const SummaryRow row = run_seeds({"swarm.goal=inbetween"}, 200);
  EXPECT_GT(row.at("share"), 0.95);
  EXPECT_NEAR(row.at("steps_median"), 780, 0.05 * 780);
}

TEST_P(Statistics, InbetweenJittersWithTheReportsProjection) {
  EXPECT_LT(run_seeds({"swarm.goal=inbetween", "swarm.projection=report"}, 100).at("share"), 0.3);
}

TEST_P(Statistics, FiftyThousandShortSightedAgentsStayApart) {
  const SummaryRow row =
      run_seeds({"swarm.goal=inbetween", "swarm.perception_radius=0.2", "swarm.count=50000"}, 1);
  EXPECT_NEAR(row.at("steps_median"), 820, 0.05 * 820);
  EXPECT_NEAR(row.at("swarm.spread_mean"), 0.167, 0.005);
  EXPECT_NEAR(row.at("swarm.minimal_systems_largest_mean") / 50'000, 0.797, 0.01);
}

TEST_P(Statistics, ShortSightedTailgatersConverge) {
  const SummaryRow row = run_seeds({"swarm.goal=tailgating", "swarm.perception_radius=0.2"}, 200);
  EXPECT_NEAR(row.at("steps_median"), 998, 0.06 * 998);
  EXPECT_NEAR(row.at("swarm.spread_mean"), 0.279, 0.01);
}

TEST_P(Statistics, ManyTailgatersWhoSeeAllNeverRest) {
  const SummaryRow row = run_seeds({"swarm.goal=tailgating", "swarm.count=2000"}, 6);
  EXPECT_EQ(row.at("finished"), 0);
  EXPECT_GT(row.at("swarm.spread_low"), 0.5);  // with six runs, the lower bound is the smallest value
}

TEST_P(Statistics, ShortSightKeepsMidpointFromCollapsingUnlessThereIsARelay) {
  const auto spread = [](const char* radius) {
    return run_seeds({"swarm.goal=midpoint", "swarm.perception_radius=0.1", radius}, 100)
        .at("swarm.spread_mean");
  };
  EXPECT_NEAR(spread("swarm.communication_radius=0"), 0.139, 0.01);
  EXPECT_NEAR(spread("swarm.communication_radius=0.1"), 0.037, 0.02);
  EXPECT_LT(spread("swarm.communication_radius=0.3"), 0.002);
}

}  // namespace drover::test
