// What the herding model adds to drover: the tables [herders] and [targets], their pictures, a fit and
// scores.
#pragma once

#include "host/engine/fit/analysis.h"
#include "host/models/herding/drive.h"
#include "host/viz/view/style.h"
#include "kernels/rules/targets.h"

namespace drover {

PopulationType herders_type();
PopulationType targets_type();

void style_herders(StyleBuilder& builder);
void style_targets(StyleBuilder& builder);

/// Colours the animals of a herd by whether they flee, or are contained as the metric of that name counts it.
/// `rest_speed` may only be given for targets, whose velocity is then used too. `calm` and `inside` are words
/// for the legend.
void paint_herd(StyleBuilder& builder, const char* calm, const char* inside, std::optional<float> rest_speed);

Analysis herder_fit_analysis();
Analysis score_analysis();

}  // namespace drover
