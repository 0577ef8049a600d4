// A Simulation as bytes: a line of JSON with what a snapshot leaves out, and then a snapshot.
#pragma once

#include "host/engine/run/saved_run.h"

namespace drover {

/// `given` has the columns of each population that the user has set.
std::string pack_simulation(const Scenario& scenario, const Moment& moment, const State& state,
                            std::span<const ColumnSet> given);

/// Throws InputError.
std::pair<SavedRun, std::vector<ColumnSet>> unpack_simulation(std::string_view bytes);

}  // namespace drover
