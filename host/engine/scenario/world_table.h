// The table [world].
#pragma once

#include "host/engine/scenario/population_type.h"

namespace drover {

/// Sets the scenario's world and space, and refuses populations that cannot live there. `own` is the box
/// round the populations' default worlds, and is empty if they have none.
void read_world(ScenarioReader& reader, const Box& own);

/// The walls of a built-in rule. In an open world they lie a thousand widths away, since its metrics are sums
/// in fixed point, which need a bound.
Box built_in_walls(const Scenario& scenario);

}  // namespace drover
