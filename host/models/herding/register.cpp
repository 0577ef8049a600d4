// Registers the herding model.
#include "host/models/herding/herding.h"

namespace drover {

void register_herding() {
  add_population_type(herders_type());
  add_population_type(targets_type());
  add_shared_table(zone_table());
  add_rule_style(kRuleInfo<Herders>, &style_herders);
  add_rule_style(kRuleInfo<Targets>, &style_targets);
  add_analysis(herder_fit_analysis());
  add_analysis(score_analysis());
}

}  // namespace drover
