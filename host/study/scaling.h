// Fits a power law to how a statistic grows with a count of agents, with a bootstrap interval over the
// replicates.
#pragma once

#include <map>
#include <optional>
#include <random>
#include <vector>

#include "host/study/intervals.h"

namespace drover {

inline constexpr std::size_t kResamples = 1000;

/// A statistic at one count, and its value in each of the kResamples bootstrap resamples. Any value may be
/// infinite.
struct AtCount {
  double count, value;
  std::vector<double> resampled;
};

struct Scaling {
  double exponent = NAN;
  ValueRange interval;
  /// The number of counts in the fit: those at which the value is finite and above 0.
  std::size_t counts = 0;
  /// Whether the values at the two greatest counts differ significantly; empty if that cannot be tested.
  std::optional<bool> last_differ;
};

/// Fits the exponent as the least-squares slope of log value against log count. The counts must be in
/// ascending order.
Scaling fit_scaling(std::span<const AtCount> series, std::size_t replicates);

/// Draws bootstrap resamples. Its seed is fixed, so that it draws the same numbers on every machine.
class Resampler {
 public:
  std::size_t below(std::size_t end) { return random_() % end; }

  /// Returns the medians of kResamples resamples of the values.
  std::vector<double> medians(std::span<const double> sorted);

 private:
  std::mt19937_64 random_{1};  // NOLINT(cert-msc32-c,cert-msc51-cpp)

  /// For each sample size, the indices of the two middle values of each resample. They depend only on the
  /// size, so all series share them.
  std::map<std::size_t, std::vector<std::pair<std::size_t, std::size_t>>> middles_;
};

}  // namespace drover
