// The table [stop], and the limits on integer sums by which back ends test it.
#pragma once

#include "host/engine/scenario/population_type.h"

namespace drover {

/// Sets the scenario's stop rule, and the StopCondition of each population. All populations must be complete.
void read_stop_rule(ScenarioReader& reader);

/// The population's sum is below this threshold exactly when the metric, as it is reported, is below `limit`.
/// There is no threshold if it lacks that metric.
Threshold threshold_for(const Population& population, double dt, std::string_view name, double limit);

}  // namespace drover
