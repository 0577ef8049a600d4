// Puts the nodes that one stage needs into an order, as instructions and loops.
#pragma once

#include "host/language/schedule.h"

namespace drover::language {

/// The code for each agent of a population in which a phase has effects.
program::Code write_effects(Scheduler& scheduler, const Phase& phase, const AgentEffects& effects);

/// The code that adds each agent of a population to some shared reductions.
program::Code write_reductions(Scheduler& scheduler, const Phase& phase, std::uint32_t population,
                               std::span<const NodeId> reductions, std::span<const Check> checks);

program::Code write_for_replica(Scheduler& scheduler, const Phase& phase);

}  // namespace drover::language
