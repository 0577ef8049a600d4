// Converts a fit of cows into the contents of fit.json and scenario.toml. host/models/cows/fitted_cows.h
// reads the parameters back.
#pragma once

#include "host/models/cows/cow_validation.h"

namespace drover {

/// Returns the table `parameters` of fit.json.
Value cow_parameters(const CowFit& fit);

/// Returns the rest of fit.json: measures of the fit's quality, its settings, and how the tracks were read.
Value cow_figures(const Tracks& tracks, const CowFit& fit, const CowValidation& trial);

/// Returns a scenario.toml that simulates the fitted animals for as long as the data last.
std::string cow_scenario(const CowFit& fit);

}  // namespace drover
