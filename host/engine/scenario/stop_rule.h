// The table [stop], and the limits on integer sums by which back ends test it.
#pragma once

#include "host/engine/scenario/population_type.h"

namespace drover {

/// Sets the scenario's stop rule, and the StopCondition of each population. All populations must be complete.
void read_stop_rule(ScenarioReader& reader);

}  // namespace drover
