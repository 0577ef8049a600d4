// How agents are drawn without a model's own style: those of users' rules, and any that are coloured by a
// column.
#pragma once

#include "host/viz/view/style.h"

namespace drover {

/// A plain colour, with arrowheads if the rule has a column `heading` or `velocity`.
void style_users_rule(StyleBuilder& builder);

/// Colours the populations that have a column, which may be named with its population. A vector is coloured
/// by its direction. Throws InputError if there is no such column, or if frames are `needed` that lack it.
void colour_by_column(Scene& scene, const Recording& recording, std::string_view column, bool needs_frames);

}  // namespace drover
