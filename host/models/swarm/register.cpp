// Registers the swarm model.
#include "host/models/swarm/swarm.h"

namespace drover {

void register_swarm() {
  add_population_type(swarm_type());
  add_rule_style(kRuleInfo<Swarm>, &style_swarm);
}

}  // namespace drover
