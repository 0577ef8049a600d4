#include "host/models/herding/routes.h"

#include <gmock/gmock.h>
#include <rapidcheck.h>

namespace drover::test {
namespace {

Route any_route() {
  Route route(*rc::gen::inRange(1, 40));
  for (Vec2d& point : route) point = Vec2d(*rc::gen::inRange(-50, 50), *rc::gen::inRange(-50, 50));
  return route;
}

Route level_route(double y) { return resampled({{0, y}, {10, y}}); }

}  // namespace

TEST(Routes, TheWarpingCostIsThatOfTheRecurrence) {
  EXPECT_TRUE(rc::check([] {
    const Route one = any_route();
    const Route other = any_route();
    std::vector costs(one.size() + 1, std::vector<double>(other.size() + 1, INFINITY));
    costs[0][0] = 0;
    for (std::size_t i = 0; i < one.size(); ++i) {
      for (std::size_t j = 0; j < other.size(); ++j) {
        costs[i + 1][j + 1] =
            std::abs(one[i] - other[j]) + std::min({costs[i][j], costs[i][j + 1], costs[i + 1][j]});
      }
    }
    RC_ASSERT(std::abs(dtw_cost(one, other) - costs.back().back()) < 1e-9);
  }));
}

TEST(Routes, ResamplingGoesByRowsAndSmoothingByTheNearest99) {
  const Route route = resampled({{0, 0}, {1, 0}, {1, 0}, {1, 6}});
  EXPECT_EQ(route[333], Vec2d(1, 0));
  EXPECT_EQ(route[666], Vec2d(1, 0));
  EXPECT_NEAR(route_length(route), 7, 1e-12);
  Route spike(1000);
  spike[500] = 99;
  const Route smooth = smoothed(spike);
  EXPECT_EQ(smooth[451], Vec2d(1));
  EXPECT_EQ(smooth[450], Vec2d(0));
}

TEST(Routes, CoverageIsTheShareOfTheLengthWithinTheBand) {
  // The absolute offsets 3, 1 and 2 have a standard deviation of 1, so the band reaches 1.645 to either side.
  const std::vector<Route> people{level_route(-3), level_route(1), level_route(2)};
  const Band band(mean_route(people), people);
  EXPECT_NEAR(band.coverage(level_route(-1.6)), 100, 1e-9);
  EXPECT_EQ(band.coverage(level_route(1.7)), 0);
  EXPECT_NEAR(band.coverage(resampled({{5, -5}, {5.01, 5}})), 32.9, 0.2);
}

}  // namespace drover::test
