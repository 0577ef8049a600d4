// Statistical estimates with 95% confidence intervals. NaN stands for a value that the data do not determine.
#pragma once

#include <cmath>
#include <cstddef>
#include <span>

namespace drover {

/// The two ends of an interval.
struct ValueRange {
  double low = NAN, high = NAN;
};

/// Returns the Clopper-Pearson interval for the probability of success, given `some` successes in `all`
/// trials.
ValueRange share_interval(std::size_t some, std::size_t all);

/// Returns the 97.5% quantile of Student's t distribution with `degrees` degrees of freedom.
double t_quantile_975(std::size_t degrees);

struct Estimate {
  double median = NAN, mean = NAN;
  ValueRange of_median, of_mean;
};

/// Estimates the median and the mean of values in ascending order. An infinite value is censored: it is known
/// only to exceed all others. The median and its bounds are infinite if they fall among such values, and the
/// mean is NaN if any value is censored.
Estimate estimate(std::span<const double> sorted);

}  // namespace drover
