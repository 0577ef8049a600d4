// A Simulation as bytes: a line of JSON with what a snapshot leaves out, and then a snapshot.
#pragma once

#include "host/engine/run/saved_run.h"

namespace drover {

/// `given` has, for each population, the columns that the user has set.
std::string pack_simulation(const Scenario& scenario, const Moment& moment, const State& state,
                            std::span<const ColumnSet> given);

/// Returns the run and the `given` columns. Throws InputError for bytes that are damaged or of a later
/// format.
std::pair<SavedRun, std::vector<ColumnSet>> unpack_simulation(std::string_view bytes);

}  // namespace drover
