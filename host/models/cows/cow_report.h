// A fit of cows, for people.
#pragma once

#include "host/io/text/text_table.h"
#include "host/models/cows/cow_trial.h"

namespace drover {

std::string cow_fit_headline(const CowFit& fit);

/// Where the model matches the data, and where it misses.
Names cow_fit_verdicts(const CowFit& fit, const CowTrial& trial);

TextTable cow_fit_errors(const CowFit& fit);
TextTable cow_fit_motion(const CowTrial& trial);

std::string cow_fit_page(const Path& folder, const Tracks& tracks, const CowFit& fit, const CowTrial& trial);

}  // namespace drover
