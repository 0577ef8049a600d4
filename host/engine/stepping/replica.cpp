#include "host/engine/stepping/replica.h"

#include <fmt/format.h>

#include <algorithm>

#include "host/engine/scenario/given_agents.h"
#include "host/io/text/checksum.h"
#include "kernels/math/float_mode.h"

namespace drover {

State empty_state(const Scenario& scenario) {
  State state;
  for (const Population& population : scenario.populations) {
    state.emplace_back(population.name, *population.rule, population.count, population.history);
  }
  return state;
}

bool is_shaped_as(const Table& table, const Population& population) {
  return table.name() == population.name && &table.rule() == population.rule &&
         table.rows() == population.count && table.history() == population.history;
}

State start_state(const Scenario& scenario) {
  const StandardFloatMode mode;
  State state = empty_state(scenario);
  for (std::size_t index = 0; index < state.size(); ++index) {
    const Population& population = scenario.populations[index];
    population.draw(state[index], {scenario.seed, population.name});
    if (population.given) population.given->copy_to(state[index]);
    if (population.complete_start) {
      population.complete_start(state[index], population.given ? population.given->columns() : 0);
    }
    if (population.update) population.update(state[index]);
  }
  if (scenario.code.start) scenario.code.start(scenario, state);
  derive_columns(scenario, state);
  return state;
}

void derive_columns(const Scenario& scenario, State& state) {
  for (std::size_t index = 0; index < state.size(); ++index) {
    if (!scenario.populations[index].derive) continue;
    scenario.populations[index].derive(state[index]);
    state[index].round_derived();
  }
}

void require_model(const Model& model, const Scenario& scenario) {
  if (model != scenario.model()) {
    throw std::invalid_argument(
        "the replicas of a batch must have the same populations, variants, roles and code");
  }
}

std::vector<Capacity> capacities_of(const Scenario& scenario) {
  std::vector<Capacity> capacities(scenario.populations.size());
  std::ranges::transform(scenario.populations, capacities.begin(), &Population::capacity);
  return capacities;
}

Layout layout_for(std::span<const Scenario> scenarios) {
  const Model model = scenarios.front().model();
  std::vector<std::vector<Capacity>> capacities;
  for (const Scenario& scenario : scenarios) {
    require_model(model, scenario);
    capacities.push_back(capacities_of(scenario));
  }
  return {model, capacities};
}

Schedule schedule_for(const Scenario& scenario) {
  return {.last_step = scenario.steps,
          .measure_every = scenario.output.metrics_every,
          .stop_streak = scenario.stop ? scenario.stop->for_steps : 0,
          .seed = scenario.seed};
}

Setups setups_for(const Scenario& scenario, const State& state, const std::vector<bool>& wanted) {
  const StandardFloatMode mode;
  Setups setups(scenario.populations.size());
  for (std::size_t index = 0; index < setups.size(); ++index) {
    if (!wanted.empty() && !wanted[index]) continue;
    const Population& population = scenario.populations[index];
    setups[index] = population.setup;
    if (population.complete_setup) population.complete_setup(state.at(index), *setups[index]);
  }
  return setups;
}

Value structure_of(const Scenario& scenario, const State& state) {
  Value structure;
  for (std::size_t index = 0; index < state.size(); ++index) {
    const Population& population = scenario.populations[index];
    if (!population.structure) continue;
    for (const Value& item : population.structure(state[index]).items) {
      structure.set(population.dotted(item.key), item);
    }
  }
  return structure;
}

std::string describe_fault(const Scenario& scenario, const Clock& clock) {
  const Fault fault = Fault::unpack(clock.fault);
  if (fault.is_check()) return scenario.code.describe(fault, fmt::format("at step {}", clock.step));
  const Population& population = scenario.populations.at(fault.population);
  return fmt::format(
      "{} of agent {} stopped being finite at step {}, so the parameters of [{}] are unstable at this dt",
      population.dotted(population.rule->columns[fault.column].name), fault.agent, clock.step,
      population.name);
}

std::string state_hash(const State& state) {
  Checksum hash;
  for (const Table& table : state) {
    for (std::size_t column = table.first_stored(); column < table.width(); ++column) {
      if (table.is_kind(column, ColumnKind::kRemainder)) continue;
      hash.add(bytes_of(fmt::format("{}.{} {}\n", table.name(), table.name_of(column), table.rows())));
      hash.add(table.bytes(column));
    }
  }
  return hash.hex();
}

}  // namespace drover
