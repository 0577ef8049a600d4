// What the follower model adds to drover: the table [followers], their pictures, and their fit.
#pragma once

#include "host/engine/fit/analysis.h"
#include "host/engine/scenario/population_type.h"
#include "host/viz/view/style.h"
#include "kernels/rules/followers.h"

namespace drover {

PopulationType followers_type();
void style_followers(StyleBuilder& builder);
Analysis follower_fit_analysis();

}  // namespace drover
