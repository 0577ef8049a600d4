// Registers the cow model.
#include "host/models/cows/cows.h"

namespace drover {

void register_cows() {
  add_population_type(cows_type());
  add_rule_style(kRuleInfo<Cows>, &style_cows);
  add_analysis(cow_fit_analysis());
}

}  // namespace drover
