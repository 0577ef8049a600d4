// Turns the back ends' integer sums into the metrics that users read.
#pragma once

#include <vector>

#include "host/engine/scenario/scenario.h"

namespace drover {

/// The metrics of all populations, as "<population>.<metric>", and then the scenario's own.
Names metric_names(const Scenario& scenario);

/// Returns the values of all metrics, in the order of `metric_names`.
std::vector<double> metric_values(const Scenario& scenario, const Sample& sample);

/// The value of a user's metric, which a program keeps in a sum that rises with it.
double programmed_metric(std::int64_t sum);

}  // namespace drover
