// A fit of cows as fit.json has it. host/models/cows/fitted_cows.h reads its parameters.
#pragma once

#include "host/models/cows/cow_trial.h"

namespace drover {

Value cow_parameters(const CowFit& fit);

/// All but the parameters.
Value cow_figures(const Tracks& tracks, const CowFit& fit, const CowTrial& trial);

/// The scenario.toml that runs the fitted animals for as long as the data.
std::string cow_scenario(const CowFit& fit);

}  // namespace drover
