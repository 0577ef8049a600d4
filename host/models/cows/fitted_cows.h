// cows.model = "fit.json": the fit becomes plain keys of [cows], so a run's resolved.toml needs no other
// file.
#pragma once

#include <optional>

#include "host/engine/fit/fit_file.h"
#include "host/engine/scenario/document.h"
#include "host/io/text/words.h"

namespace drover {

/// Returns the table `cows`, completed by those keys of the fit's `parameters` that it does not give itself.
/// They describe the fitted individuals or, if `herd` is given, that many cows of the pooled class.
Value with_fitted_cows(Value cows, const Value& parameters, std::optional<double> herd);

/// The PopulationType::expand of cows. Throws InputError.
std::optional<std::pair<std::string, Path>> expand_fitted_cows(Value& cows, const Names& populations,
                                                               const Path& folder);

}  // namespace drover
