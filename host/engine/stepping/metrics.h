// Turns the back ends' integer sums into the metrics that users read.
#pragma once

#include <vector>

#include "host/engine/scenario/scenario.h"

namespace drover {

/// The metrics of all populations, as "<population>.<metric>".
Names metric_names(const Scenario& scenario);

/// Returns the values of all metrics, in the order of `metric_names`.
std::vector<double> metric_values(const Scenario& scenario, const Sample& sample);

}  // namespace drover
