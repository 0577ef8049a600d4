// How swarms converge, against a separate implementation of docs/swarm.md in double precision.
// Too slow for an emulated GPU in every test run: scripts/validate runs the CUDA ones.
#include <fmt/core.h>

#include <algorithm>

#include "tests/support/backends.h"

namespace drover::test {
namespace {

struct Ensemble {
  double median_steps = 0, converged = 0, mean_spread = 0, least_spread = kInfinity, one_cluster = 0;
};

Ensemble run_seeds(const Processor& processor, const Names& keys, int seeds) {
  std::vector<Scenario> scenarios;
  for (int seed = 1; seed <= seeds; ++seed) {
    Names all{"steps=6000", "stop={mean_speed_below=1e-3, for_steps=10}", "swarm.count=200",
              fmt::format("seed={}", seed)};
    all.insert(all.end(), keys.begin(), keys.end());
    scenarios.push_back(scenario_of(all));
  }
  Ensemble result;
  std::vector<double> steps;
  for (const Outcome& outcome : run_batch(processor, scenarios, kMaxStepsPerCall)) {
    const double spread = outcome.metrics.back()[kSpread];
    steps.push_back(static_cast<double>(outcome.clock.step));
    result.converged += outcome.clock.streak == 10 ? 1.0 / seeds : 0;
    result.mean_spread += spread / seeds;
    result.least_spread = std::min(result.least_spread, spread);
    const Value structure = scenarios[0].populations[0].structure(outcome.state[0]);
    result.one_cluster += structure.find("clusters")->integer == 1 ? 1.0 / seeds : 0;
  }
  std::ranges::sort(steps);
  result.median_steps = (steps[(seeds - 1) / 2] + steps[seeds / 2]) / 2;
  fmt::print("{}; {} seeds: median {} steps, {:.0f}% converged, mean spread {:.4g}, {:.0f}% in one cluster\n",
             list_of(keys, "and"), seeds, result.median_steps, 100 * result.converged, result.mean_spread,
             100 * result.one_cluster);
  return result;
}

}  // namespace

class Statistics : public OnEveryBackend {};
DROVER_ON_EVERY_BACKEND(Statistics);

TEST_P(Statistics, MidpointCollapsesToOneCluster) {
  const Ensemble result = run_seeds(processor(), {"swarm.goal=midpoint"}, 200);
  EXPECT_NEAR(result.median_steps, 713, 0.03 * 713);
  // Not every seed: in double precision too, about one in twenty stops while a few agents still approach.
  EXPECT_LT(result.mean_spread, 0.002);
  EXPECT_GT(result.one_cluster, 0.9);
}

TEST_P(Statistics, MidpointTakesAsLongAtAnyCount) {
  for (const auto& [count, seeds] : {std::pair{2000, 9}, {20'000, 3}, {200'000, 1}}) {
    EXPECT_NEAR(run_seeds(processor(), {"swarm.goal=midpoint", fmt::format("swarm.count={}", count)}, seeds)
                    .median_steps,
                760, 40);
  }
}

TEST_P(Statistics, InbetweenConverges) {
  const Ensemble result = run_seeds(processor(), {"swarm.goal=inbetween"}, 200);
  EXPECT_GT(result.converged, 0.95);
  EXPECT_NEAR(result.median_steps, 780, 0.05 * 780);
}

TEST_P(Statistics, InbetweenJittersWithTheReportsProjection) {
  EXPECT_LT(run_seeds(processor(), {"swarm.goal=inbetween", "swarm.projection=report"}, 100).converged, 0.3);
}

TEST_P(Statistics, FiftyThousandShortSightedAgentsStayApart) {
  const Ensemble result =
      run_seeds(processor(), {"swarm.goal=inbetween", "swarm.perception_radius=0.2", "swarm.count=50000"}, 1);
  EXPECT_NEAR(result.median_steps, 820, 0.05 * 820);
  EXPECT_NEAR(result.mean_spread, 0.167, 0.005);
}

TEST_P(Statistics, ShortSightedTailgatersConverge) {
  const Ensemble result =
      run_seeds(processor(), {"swarm.goal=tailgating", "swarm.perception_radius=0.2"}, 200);
  EXPECT_NEAR(result.median_steps, 998, 0.06 * 998);
  EXPECT_NEAR(result.mean_spread, 0.279, 0.01);
}

TEST_P(Statistics, ManyTailgatersWhoSeeAllNeverRest) {
  const Ensemble result = run_seeds(processor(), {"swarm.goal=tailgating", "swarm.count=2000"}, 3);
  EXPECT_EQ(result.converged, 0);
  EXPECT_GT(result.least_spread, 0.5);
}

TEST_P(Statistics, ShortSightKeepsMidpointFromCollapsing) {
  EXPECT_NEAR(run_seeds(processor(), {"swarm.goal=midpoint", "swarm.perception_radius=0.1"}, 100).mean_spread,
              0.139, 0.01);
}

TEST_P(Statistics, TheRelayMakesUpForShortSight) {
  const auto spread = [](const char* radius) {
    return run_seeds(processor(), {"swarm.goal=midpoint", "swarm.perception_radius=0.1", radius}, 100)
        .mean_spread;
  };
  EXPECT_NEAR(spread("swarm.communication_radius=0.1"), 0.037, 0.02);
  EXPECT_LT(spread("swarm.communication_radius=0.3"), 0.002);
}

}  // namespace drover::test
