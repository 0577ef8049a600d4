// fit.json, as scenarios read it.
#pragma once

#include "host/io/text/file.h"
#include "host/io/text/value.h"

namespace drover {

inline constexpr const char* kFitFile = "fit.json";
inline constexpr std::int64_t kFitFormat = 1;

/// The format, the version and the model, and then the `members`.
Value fit_file(const char* model, const Value& members);

/// The file that a key `model` names, itself or by its folder. `allowed` is what else the key may be.
Path locate_fit(const Value& model, const Path& folder, std::string_view key, std::string_view allowed);

/// Its `parameters`, which must have the list `needed`. Throws InputError.
Value read_fit_parameters(const Path& path, std::string_view model, std::string_view needed);

}  // namespace drover
