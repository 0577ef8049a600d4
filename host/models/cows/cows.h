// What the cow model adds to drover: the table [cows], how cows are drawn, and their fit.
#pragma once

#include "host/engine/fit/analysis.h"
#include "host/engine/scenario/population_type.h"
#include "host/viz/view/style.h"
#include "kernels/rules/cows.h"

namespace drover {

PopulationType cows_type();
void style_cows(StyleBuilder& builder);
Analysis cow_fit_analysis();

}  // namespace drover
