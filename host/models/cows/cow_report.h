// Presents a fit of cows to the user, as text and as an HTML page.
#pragma once

#include "host/io/text/text_table.h"
#include "host/models/cows/cow_validation.h"

namespace drover {

std::string cow_fit_headline(const CowFit& fit);

/// Returns sentences that say where the model matches the data, and where it does not.
Names cow_fit_verdicts(const CowFit& fit, const CowValidation& trial);

/// Returns the one-step errors of the model and of two baselines, on the fitted and the held-out data.
TextTable cow_fit_errors(const CowFit& fit);
/// Compares the speeds and the distances between animals in the data with those in simulations.
TextTable cow_fit_motion(const CowValidation& trial);

std::string cow_fit_page(const Path& folder, const Tracks& tracks, const CowFit& fit,
                         const CowValidation& trial);

}  // namespace drover
