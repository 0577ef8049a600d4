// What the walker model adds to drover: the table [walkers], how walkers are drawn, and their fit.
#pragma once

#include "host/engine/fit/analysis.h"
#include "host/engine/scenario/population_type.h"
#include "host/viz/view/style.h"
#include "kernels/rules/walkers.h"

namespace drover {

PopulationType walkers_type();
void style_walkers(StyleBuilder& builder);
Analysis walker_fit_analysis();

}  // namespace drover
