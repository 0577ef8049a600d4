// What the swarm model adds to drover: the table [swarm], and how a swarm is drawn.
#pragma once

#include "host/engine/scenario/population_type.h"
#include "host/viz/view/style.h"
#include "kernels/rules/swarm.h"

namespace drover {

PopulationType swarm_type();
void style_swarm(StyleBuilder& builder);

}  // namespace drover
