// Registers the follower model.
#include "host/models/followers/followers.h"
#include "host/models/followers/space_time.h"
#include "host/viz/render/diagram.h"

namespace drover {

void register_followers() {
  add_population_type(followers_type());
  add_rule_style(kRuleInfo<Followers>, &style_followers);
  add_diagram({&kRuleInfo<Followers>, "spacetime", "space-time", "Space-time diagram", &space_time_figure});
  add_analysis(follower_fit_analysis());
}

}  // namespace drover
