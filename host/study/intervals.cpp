#include "host/study/intervals.h"

#include <algorithm>
#include <boost/math/distributions/binomial.hpp>
#include <boost/math/distributions/students_t.hpp>
#include <map>
#include <numeric>

namespace drover {
namespace {

constexpr double kTail = 0.025;

// Boost must not compute in long double, whose precision differs between processors.
using InDoubles = boost::math::policies::policy<boost::math::policies::promote_double<false>>;
using Binomial = boost::math::binomial_distribution<double, InDoubles>;

/// Caches the result of `compute` by `key`, since a study asks for the same few quantiles thousands of times.
template <class Key, class Compute>
auto memoised(Key key, Compute compute) {
  thread_local std::map<Key, decltype(compute())> known;
  const auto found = known.find(key);
  return found != known.end() ? found->second : known[key] = compute();
}

/// Returns the greatest k for which the true median lies below the k-th smallest of `count` values with a
/// probability of at most kTail. It is 0 for fewer than 6 values.
std::size_t median_rank(std::size_t count) {
  return memoised(count, [&] {
    const Binomial below(static_cast<double>(count), 0.5);
    std::size_t rank = count / 2;
    while (rank > 0 && cdf(below, static_cast<double>(rank - 1)) > kTail) --rank;
    return rank;
  });
}

}  // namespace

ValueRange share_interval(std::size_t some, std::size_t all) {
  if (all == 0) return {};
  return memoised(std::pair(some, all),
                  [trials = static_cast<double>(all), wins = static_cast<double>(some)] {
                    return ValueRange{Binomial::find_lower_bound_on_p(trials, wins, kTail),
                                      Binomial::find_upper_bound_on_p(trials, wins, kTail)};
                  });
}

double t_quantile_975(std::size_t degrees) {
  return memoised(degrees, [&] {
    return quantile(boost::math::students_t_distribution<double, InDoubles>(static_cast<double>(degrees)),
                    1 - kTail);
  });
}

Estimate estimate(std::span<const double> sorted) {
  const std::size_t count = sorted.size();
  if (count == 0) return {};
  const auto n = static_cast<double>(count);
  Estimate result{.median = (sorted[(count - 1) / 2] + sorted[count / 2]) / 2};
  if (std::isfinite(sorted.back())) {
    const bool all_equal = sorted.front() == sorted.back();
    result.mean = all_equal ? sorted.front() : std::accumulate(sorted.begin(), sorted.end(), 0.0) / n;
  }
  if (count > 1 && !std::isnan(result.mean)) {
    double squares = 0;
    for (const double value : sorted) squares += (value - result.mean) * (value - result.mean);
    const double half = t_quantile_975(count - 1) * std::sqrt(squares / (n - 1) / n);
    result.of_mean = {result.mean - half, result.mean + half};
    // With fewer than 6 values, not even the extremes enclose the median with 95% confidence. This fallback
    // assumes a normal distribution.
    result.of_median = {std::min(result.of_mean.low, sorted.front()),
                        std::max(result.of_mean.high, sorted.back())};
  }
  if (const std::size_t rank = median_rank(count); rank > 0) {
    result.of_median = {sorted[rank - 1], sorted[count - rank]};
  }
  return result;
}

}  // namespace drover
