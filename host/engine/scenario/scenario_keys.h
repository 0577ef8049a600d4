// The keys of a scenario that belong to no model.
#pragma once

#include "host/engine/scenario/population_type.h"

namespace drover {

inline constexpr std::int64_t kMaxSteps = 1'000'000'000'000;

/// All keys at the top of a scenario that has those tables for populations.
KeyList scenario_keys(const std::vector<PopulationTable>& populations, const Value& metrics = {});

}  // namespace drover
