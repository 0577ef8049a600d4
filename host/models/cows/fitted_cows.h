// cows.model = "fit.json": the fit becomes plain keys of [cows], so a run's resolved.toml needs no other
// file.
#pragma once

#include <optional>

#include "host/engine/fit/fit_file.h"
#include "host/engine/scenario/document.h"
#include "host/io/text/words.h"

namespace drover {

/// The table `cows` with those keys of the fit's `parameters` that it does not give itself: for the fitted
/// animals, or with a `herd` for so many of their class.
Value with_fitted_cows(Value cows, const Value& parameters, std::optional<double> herd);

struct FittedDocument {
  Document document;
  Path file;
};

/// Nothing if the scenario names no fit. Throws InputError.
std::optional<FittedDocument> expand_fitted_cows(const Document& document);

}  // namespace drover
