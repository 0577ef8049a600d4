// Registers the walker model.
#include "host/models/walkers/walkers.h"

namespace drover {

void register_walkers() {
  add_population_type(walkers_type());
  add_rule_style(kRuleInfo<Walkers>, &style_walkers);
  add_analysis(walker_fit_analysis());
}

}  // namespace drover
