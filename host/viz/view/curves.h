// A run's metrics, thinned for charts.
#pragma once

#include "host/viz/view/recording.h"

namespace drover {

struct Curve {
  std::string name;   ///< such as "swarm.mean_speed"
  std::string label;  ///< such as "Swarm: mean speed"
  std::string unit;

  /// The points to draw: the first and the last value, and the least and the greatest in each of 600 spans of
  /// steps.
  std::vector<double> times, values;

  /// At each step asked for: the value of the latest row, or NaN before the first.
  std::vector<double> marks;
};

/// Reads one curve for each metric. `marks` are steps in ascending order. Throws InputError for a damaged
/// metrics.csv.
std::vector<Curve> read_curves(const Recording& recording, std::span<const std::int64_t> marks = {});

}  // namespace drover
