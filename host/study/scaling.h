// How a statistic grows with a count: a power law, with a bootstrap over the replicates.
#pragma once

#include <map>
#include <optional>
#include <random>
#include <vector>

#include "host/study/intervals.h"

namespace drover {

inline constexpr std::size_t kResamples = 1000;

/// A statistic at one count, and its value in each of kResamples. Any of them may be infinite.
struct AtCount {
  double count, value;
  std::vector<double> resampled;
};

struct Scaling {
  double exponent = NAN;
  Bracket interval;
  std::size_t counts = 0;           ///< that the fit is of: those at which the value is finite and above 0
  std::optional<bool> last_differ;  ///< the values at the two greatest counts
};

/// The least-squares slope of log value over log count. Counts rise.
Scaling fit_scaling(std::span<const AtCount> series, std::size_t replicates);

/// Draws the same numbers on every machine.
class Resampler {
 public:
  std::size_t below(std::size_t end) { return random_() % end; }

  /// The medians of kResamples of the values.
  std::vector<double> medians(std::span<const double> sorted);

 private:
  std::mt19937_64 random_{1};  // NOLINT(cert-msc32-c,cert-msc51-cpp)

  /// Where the two middle values of a resample come from depends only on the size, so all series share these.
  std::map<std::size_t, std::vector<std::pair<std::size_t, std::size_t>>> middles_;
};

}  // namespace drover
