// Checks confidence intervals against statistical tables, and their coverage on known distributions.
#include "host/study/intervals.h"

#include <gmock/gmock.h>

#include <algorithm>

#include "host/study/scaling.h"
#include "kernels/math/random.h"

namespace drover::test {
namespace {

constexpr int kExperiments = 2000;
constexpr double kLeastCoverage = 0.935;  // 3 standard errors below 95%

class Variates {
 public:
  double uniform() { return unit_interval(next()[0]); }
  double normal() { return normal_pair(next()).x; }
  double exponential() { return -std::log(1 - uniform()); }

 private:
  RandomBits next() { return draw(7, drawn_++, 0, 0); }
  std::uint32_t drawn_ = 0;
};

std::vector<double> sorted_draws(int count, const std::function<double()>& one) {
  std::vector<double> values(count);
  std::ranges::generate(values, one);
  std::ranges::sort(values);
  return values;
}

double how_often(int times, const std::function<bool()>& holds) {
  int hits = 0;
  for (int time = 0; time < times; ++time) hits += holds() ? 1 : 0;
  return static_cast<double>(hits) / times;
}

bool covers(ValueRange interval, double truth) { return interval.low <= truth && truth <= interval.high; }

/// Fits a power law to the medians of samples of 3 * count^exponent times log-normal noise.
Scaling noisy_fit(Variates& random, Resampler& resampler, int replicates, double exponent) {
  std::vector<AtCount> series;
  for (const double count : {100, 300, 1000, 10'000}) {
    const auto values = sorted_draws(
        replicates, [&] { return 3 * std::pow(count, exponent) * std::exp(0.3 * random.normal()); });
    series.push_back({count, estimate(values).median, resampler.medians(values)});
  }
  return fit_scaling(series, replicates);
}

}  // namespace

TEST(Intervals, MatchTheTables) {
  EXPECT_NEAR(share_interval(7, 20).low, 0.1539, 1e-4);
  EXPECT_NEAR(share_interval(7, 20).high, 0.5922, 1e-4);
  EXPECT_EQ(share_interval(0, 10).low, 0);
  EXPECT_NEAR(share_interval(10, 10).low, std::pow(0.025, 0.1), 1e-12);
  EXPECT_NEAR(t_quantile_975(9), 2.2622, 1e-4);
  const Estimate ranks = estimate(sorted_draws(100, [next = 0.0]() mutable { return ++next; }));
  EXPECT_EQ(ranks.median, 50.5);
  EXPECT_EQ(ranks.of_median.low, 40);
  EXPECT_EQ(ranks.of_median.high, 61);
}

TEST(Intervals, CoverAShare) {
  Variates random;
  for (const auto& [trials, chance] : {std::pair{5, 0.5}, {20, 0.9}, {100, 0.02}, {400, 0.3}}) {
    const double coverage = how_often(kExperiments, [&, n = trials, p = chance] {
      return covers(share_interval(std::lround(n * how_often(n, [&] { return random.uniform() < p; })), n),
                    p);
    });
    EXPECT_THAT(coverage, testing::AllOf(testing::Ge(kLeastCoverage), testing::Le(trials == 400 ? 0.97 : 1)))
        << trials;
  }
}

TEST(Intervals, CoverAMeanAndAMedian) {
  Variates random;
  for (const int count : {2, 3, 5, 6, 10, 30, 200}) {
    const auto normal = [&] { return estimate(sorted_draws(count, [&] { return 4 + random.normal(); })); };
    const auto skewed = [&] { return estimate(sorted_draws(count, [&] { return random.exponential(); })); };
    EXPECT_NEAR(how_often(kExperiments, [&] { return covers(normal().of_mean, 4); }), 0.95, 0.015) << count;
    EXPECT_GE(how_often(kExperiments, [&] { return covers(normal().of_median, 4); }), kLeastCoverage)
        << count;
    const double coverage = how_often(kExperiments, [&] { return covers(skewed().of_median, std::log(2)); });
    EXPECT_THAT(coverage,
                testing::AllOf(testing::Ge(kLeastCoverage), testing::Le(count == 200 ? 0.975 : 0.995)))
        << count;
  }
}

TEST(Intervals, CoverTheMedianOfCensoredValuesAndGiveNoMean) {
  Variates random;
  for (const double limit : {0.5, 0.8, 1.5}) {
    const auto covered = [&] {
      const auto values = sorted_draws(40, [&] {
        const double value = random.exponential();
        return value > limit ? INFINITY : value;
      });
      const Estimate found = estimate(values);
      EXPECT_EQ(std::isnan(found.mean), std::isinf(values.back()));
      return covers({std::min(found.of_median.low, limit), found.of_median.high}, std::log(2));
    };
    EXPECT_GE(how_often(kExperiments, covered), kLeastCoverage) << limit;
  }
}

TEST(Intervals, CoverAScalingExponent) {
  Variates random;
  Resampler resampler;
  for (const int replicates : {2, 3, 5, 10, 50}) {
    const double coverage =
        how_often(600, [&] { return covers(noisy_fit(random, resampler, replicates, 0.5).interval, 0.5); });
    EXPECT_THAT(coverage, testing::AllOf(testing::Ge(0.925), testing::Le(replicates == 50 ? 0.985 : 1)))
        << replicates;
  }
}

TEST(Intervals, TellWhetherTheLastSizesDiffer) {
  Variates random;
  Resampler resampler;
  EXPECT_LE(how_often(400, [&] { return *noisy_fit(random, resampler, 10, 0).last_differ; }), 0.07);
  EXPECT_GE(how_often(400, [&] { return *noisy_fit(random, resampler, 10, 0.5).last_differ; }), 0.95);
}

TEST(Intervals, AFitLeavesOutCensoredCounts) {
  const Scaling fit = fit_scaling(std::vector<AtCount>{{10, 5}, {1000, 50}, {1e5, INFINITY}}, 1);
  EXPECT_DOUBLE_EQ(fit.exponent, 0.5);
  EXPECT_EQ(fit.counts, 2);
  EXPECT_TRUE(std::isnan(fit.interval.low));
  EXPECT_FALSE(fit.last_differ.has_value());
}

}  // namespace drover::test
