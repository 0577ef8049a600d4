// What a fit of walkers leaves in its folder.
#pragma once

#include "host/models/walkers/walker_fit.h"

namespace drover {

inline constexpr const char* kAreaFile = "area.wkt";
inline constexpr const char* kEndsFile = "ends.csv";

/// Returns the contents of fit.json without its parameters.
Value walker_figures(const WalkerFit& fit);

/// Writes fit.json, the area, the traces' ends and a scenario.toml that walks between them.
void write_walker_fit(const Path& folder, const WalkerFit& fit);

}  // namespace drover
