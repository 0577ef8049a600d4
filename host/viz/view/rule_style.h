// How the agents of users' rules are drawn.
#pragma once

#include "host/viz/view/style.h"

namespace drover {

/// A plain colour, with arrowheads if the rule has a column `heading` or `velocity`.
void style_users_rule(StyleBuilder& builder);

}  // namespace drover
