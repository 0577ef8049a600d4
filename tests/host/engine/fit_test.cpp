// Tests the two solvers that the fits use.
#include <gmock/gmock.h>
#include <rapidcheck.h>

#include <numeric>

#include "host/engine/fit/least_squares.h"
#include "host/engine/fit/minimise.h"

namespace drover::test {

// Checks the Karush-Kuhn-Tucker conditions, which hold only at the minimum.
TEST(LeastSquares, NoParameterCanMoveDownhillWithinItsBounds) {
  EXPECT_TRUE(rc::check([] {
    const auto columns = *rc::gen::inRange<std::size_t>(2, 12);
    const auto bounded = *rc::gen::inRange<std::size_t>(0, columns);
    const double ridge = *rc::gen::element(0.0, 10.0);
    std::vector<double> rows(30 * (columns + 1));
    for (double& cell : rows) cell = *rc::gen::resize(100, rc::gen::inRange(-9, 10));
    NormalEquations equations(columns);
    equations.add(rows);
    const std::vector<double> found = equations.solve(ridge, bounded);
    std::vector<double> slopes(columns);
    double squares = 0;
    for (std::size_t first = 0; first < rows.size(); first += columns + 1) {
      const double error =
          std::inner_product(found.begin(), found.end(), &rows[first], -rows[first + columns]);
      for (std::size_t column = 0; column < columns; ++column) slopes[column] += error * rows[first + column];
      squares += error * error;
    }
    RC_ASSERT(std::abs(equations.squared_error(found) - squares) < 1e-6);
    for (std::size_t column = 0; column < columns; ++column) {
      const double slope = slopes[column] + (column > 0 ? ridge * found[column] : 0);
      const bool limited = column > 0 && column <= bounded;
      RC_ASSERT(!limited || found[column] >= 0);
      RC_ASSERT((limited && found[column] == 0 ? -slope : std::abs(slope)) < 1e-6);
    }
  }));
}

TEST(Minimise, EachProblemFindsItsOwnMinimumWithinItsBounds) {
  std::vector<Minimisation> problems(150, {{0.5, 0.5}, {0, 0}, {1, 1}});
  std::size_t largest = 0;
  minimise_together(problems, 1e-6, [&](std::span<CostRequest> requests) {
    largest = std::max(largest, requests.size());
    for (CostRequest& request : requests) {
      request.cost = std::pow(request.at[0] - static_cast<double>(request.problem) / 100, 2) +
                     3 * std::pow(request.at[1] - 0.25, 2);
    }
  });
  for (std::size_t index = 0; index < problems.size(); ++index) {
    EXPECT_NEAR(problems[index].at[0], std::min(1.0, static_cast<double>(index) / 100), 1e-4);
    EXPECT_NEAR(problems[index].at[1], 0.25, 1e-4);
  }
  EXPECT_GT(largest, 100);
  EXPECT_THROW(
      minimise_together(problems, 1e-6, [](std::span<CostRequest>) { throw std::range_error("cost"); }),
      std::range_error);
}

}  // namespace drover::test
