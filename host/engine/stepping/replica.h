// From a checked scenario to a slot of a back end, and back.
#pragma once

#include <span>
#include <string>

#include "host/engine/scenario/scenario.h"
#include "host/engine/stepping/processor.h"

namespace drover {

/// Tables of the scenario's shape, holding zeros.
State empty_state(const Scenario& scenario);
bool is_shaped_as(const Table& table, const Population& population);
State start_state(const Scenario& scenario);

/// Back ends and snapshots leave them out.
void derive_columns(const Scenario& scenario, State& state);

/// A batch with one slot for each scenario. They may differ in everything but their code paths; if they
/// differ in those, this throws std::invalid_argument.
Layout layout_for(std::span<const Scenario> scenarios);
inline Layout layout_for(const Scenario& scenario) { return layout_for({&scenario, 1}); }

Schedule schedule_for(const Scenario& scenario);
Setup setup_for(const Population& population, const Table& table);
std::vector<Setup> setups_for(const Scenario& scenario, const State& state);

/// A batch of one, loaded. If the choice of a GPU was automatic and it has no room, `processor` becomes the
/// CPU.
std::unique_ptr<Backend> open_replica(Processor& processor, const Scenario& scenario, const State& state,
                                      const Schedule& schedule, Clock clock);

void load_replica(Backend& backend, std::size_t slot, const Scenario& scenario, const State& state,
                  Clock clock = {});

/// Copies all columns of a slot, and waits for them.
void read_state(Backend& backend, std::size_t slot, State& state);

/// What is worked out only at the end of a run, by names such as "swarm.clusters".
Value structure_of(const Scenario& scenario, const State& state);

/// Names the agent, the column and the step of a clock that has a fault.
std::string describe_fault(const Clock& clock);

/// 16 hexadecimal digits (XXH3) from the names and bits of all columns but the derived ones and the
/// remainders.
std::string state_hash(const State& state);

}  // namespace drover
