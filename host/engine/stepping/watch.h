// Small runs whose every step is wanted.
#pragma once

#include "host/engine/scenario/scenario.h"
#include "host/engine/stepping/processor.h"

namespace drover {

/// Runs the scenarios to their ends as one batch. `visit(index, state)` gets the start and each step but one
/// that fails; the state has the `wanted` columns, besides x and y. Returns the clocks.
std::vector<Clock> watch_runs(const Processor& processor, std::span<const Scenario> scenarios,
                              ColumnSet wanted, const std::function<void(std::size_t, const State&)>& visit);

}  // namespace drover
