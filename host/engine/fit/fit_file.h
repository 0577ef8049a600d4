// Builds and reads fit.json, the file in which `drover fit` saves a model for scenarios to use.
#pragma once

#include "host/io/text/file.h"
#include "host/io/text/value.h"

namespace drover {

inline constexpr const char* kFitFile = "fit.json";
inline constexpr std::int64_t kFitFormat = 1;

/// Returns the contents of a fit.json: the format version, drover's version and the model, followed by
/// `members`.
Value fit_file(const char* model, const Value& members);

/// Returns the fit.json that a scenario's value `model` names, directly or by its folder. Throws InputError
/// if there is no such file. The message quotes the `key`, and `allowed`, the built-in model that it may name
/// instead.
Path locate_fit(const Value& model, const Path& folder, std::string_view key, std::string_view allowed);

/// Reads a fit.json and returns its table `parameters`. Throws InputError unless it is a fit of `model` whose
/// list `needed` is present and not empty.
Value read_fit_parameters(const Path& path, std::string_view model, std::string_view needed);

}  // namespace drover
