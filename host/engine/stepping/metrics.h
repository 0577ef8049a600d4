// Between the back ends' integer sums and the metrics that users read.
#pragma once

#include <string_view>
#include <vector>

#include "host/engine/scenario/scenario.h"
#include "kernels/core/clock.h"

namespace drover {

/// Such as "swarm.mean_speed", for all populations.
Names metric_names(const Scenario& scenario);

/// By such a name; null if no agent type has it.
const Metric* find_metric(std::string_view name);

/// In the order of the names.
std::vector<double> metric_values(const Scenario& scenario, const Sample& sample);

/// A population's word is below this watch's limit exactly when its `metric`, as reported, is below `limit`.
/// It watches nothing if the population lacks that metric.
Watch watch_for(const Scenario& scenario, std::size_t population, std::string_view metric, double limit);

}  // namespace drover
