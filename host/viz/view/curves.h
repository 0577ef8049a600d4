// A run's metrics, thinned for charts.
#pragma once

#include "host/viz/view/recording.h"

namespace drover {

struct Curve {
  std::string name;   ///< "swarm.mean_speed"
  std::string label;  ///< "Swarm: mean speed"
  std::string unit;

  /// In each of 600 spans of steps, the least and the greatest value; and the first and the last of all.
  std::vector<double> times, values;

  /// At each step asked for: the value of the latest row, or NaN before the first.
  std::vector<double> marks;
};

/// One curve for each metric; `marks` are steps, rising. Throws InputError for a damaged metrics.csv.
std::vector<Curve> read_curves(const Recording& recording, std::span<const std::int64_t> marks = {});

}  // namespace drover
