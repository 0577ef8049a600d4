// Estimates with 95% intervals. NaN stands for what the data cannot tell.
#pragma once

#include <cmath>
#include <cstddef>
#include <span>

namespace drover {

struct Bracket {
  double low = NAN, high = NAN;
};

/// Of the probability behind `some` successes in `all` trials (Clopper and Pearson).
Bracket share_interval(std::size_t some, std::size_t all);

/// The 97.5% quantile of Student's t.
double student_factor(std::size_t degrees);

struct Estimate {
  double median = NAN, mean = NAN;
  Bracket of_median, of_mean;
};

/// Values may be infinite: censored, and greater than all others. The median and its bounds are then infinite
/// where they fall among those, and the mean is unknown.
Estimate estimate(std::span<const double> sorted);

}  // namespace drover
