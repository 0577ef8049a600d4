// The state of one replica on the host, and what a back end needs to know about it.
#pragma once

#include <span>
#include <string>

#include "host/engine/scenario/scenario.h"

namespace drover {

/// Tables of the scenario's shape, holding zeros.
State empty_state(const Scenario& scenario);
bool is_shaped_as(const Table& table, const Population& population);
State start_state(const Scenario& scenario);

/// Computes the derived columns, which back ends and snapshots leave out.
void derive_columns(const Scenario& scenario, State& state);

/// Throws std::invalid_argument unless the scenario has that model, and so may share a batch with others that
/// do.
void require_model(const Model& model, const Scenario& scenario);

std::vector<Capacity> capacities_of(const Scenario& scenario);

/// The layout with one slot for each scenario. They must have the same model.
Layout layout_for(std::span<const Scenario> scenarios);

Schedule schedule_for(const Scenario& scenario);

/// Returns the Setup of each population that is `wanted`, or of all if `wanted` is empty.
Setups setups_for(const Scenario& scenario, const State& state, const std::vector<bool>& wanted = {});

/// The results that are computed only at the end of a run, as "<population>.<result>".
Value structure_of(const Scenario& scenario, const State& state);

/// Names the agent, the column and the step of a clock that has a fault.
std::string describe_fault(const Scenario& scenario, const Clock& clock);

/// 16 hexadecimal digits (XXH3) from the names and bits of all columns but the derived ones and the
/// remainders.
std::string state_hash(const State& state);

}  // namespace drover
