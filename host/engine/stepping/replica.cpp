#include "host/engine/stepping/replica.h"

#include <fmt/core.h>

#include "host/engine/scenario/given_agents.h"
#include "host/engine/stepping/metrics.h"
#include "host/io/text/checksum.h"
#include "kernels/math/float_mode.h"

namespace drover {

State empty_state(const Scenario& scenario) {
  State state;
  for (const Population& population : scenario.populations) {
    state.emplace_back(population.path.type, population.count, population.history);
  }
  return state;
}

bool is_shaped_as(const Table& table, const Population& population) {
  return &table.type() == &population.type() && table.rows() == population.count &&
         table.history() == population.history;
}

State start_state(const Scenario& scenario) {
  const StandardFloatMode mode;
  State state = empty_state(scenario);
  for (std::size_t index = 0; index < state.size(); ++index) {
    const Population& population = scenario.populations[index];
    population.draw(state[index], {scenario.seed});
    if (population.given) population.given->copy_to(state[index]);
    if (population.settle) {
      population.settle(state[index], population.given ? population.given->columns() : 0);
    }
    if (population.renew) population.renew(state[index]);
  }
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

Layout layout_for(std::span<const Scenario> scenarios) {
  std::vector<CodePath> shared;
  std::vector<std::vector<Capacity>> capacities;
  for (const Scenario& scenario : scenarios) {
    std::vector<CodePath> paths;
    std::vector<Capacity>& room = capacities.emplace_back();
    for (const Population& population : scenario.populations) {
      paths.push_back(population.path);
      room.push_back(population.room());
    }
    if (!shared.empty() && paths != shared) {
      throw std::invalid_argument("the replicas of a batch must share their code paths");
    }
    shared = paths;
  }
  return {shared, capacities};
}

Schedule schedule_for(const Scenario& scenario) {
  Schedule schedule{
      .last_step = scenario.steps, .measure_every = scenario.output.metrics_every, .seed = scenario.seed};
  if (!scenario.stop) return schedule;
  schedule.stop_streak = scenario.stop->for_steps;
  for (std::size_t index = 0; index < scenario.populations.size(); ++index) {
    if (const auto limit = scenario.stop->mean_speed_below) {
      schedule.slow.at(index) = watch_for(scenario, index, "mean_speed", *limit);
      if (scenario.populations[index].driven) {
        schedule.herd_speed = schedule.slow.at(index);
        schedule.herd_contained = watch_for(scenario, index, "contained", 1);
        for (Watch* watch : {&schedule.herd_speed, &schedule.herd_contained}) {
          watch->word += static_cast<std::int64_t>(index) * kSumWords;
        }
      }
    }
    if (const auto limit = scenario.stop->contained) {
      schedule.contained.at(index) = watch_for(scenario, index, "contained", *limit);
    }
  }
  return schedule;
}

Setup setup_for(const Population& population, const Table& table) {
  const StandardFloatMode mode;
  Setup setup = population.setup;
  if (population.adapt) population.adapt(table, setup);
  return setup;
}

std::vector<Setup> setups_for(const Scenario& scenario, const State& state) {
  std::vector<Setup> setups;
  for (const Population& population : scenario.populations) {
    setups.push_back(setup_for(population, state.at(setups.size())));
  }
  return setups;
}

std::unique_ptr<Backend> open_replica(Processor& processor, const Scenario& scenario, const State& state,
                                      const Schedule& schedule, Clock clock) {
  try {
    std::unique_ptr<Backend> backend = processor.open(layout_for(scenario));
    backend->load(0, state, setups_for(scenario, state), schedule, clock);
    return backend;
  } catch (const DeviceMemoryError& error) {
    if (!processor.automatic) throw;
    processor.gpu.reset();
    processor.why_no_gpu = error.what();
    return open_replica(processor, scenario, state, schedule, clock);
  }
}

void load_replica(Backend& backend, std::size_t slot, const Scenario& scenario, const State& state,
                  Clock clock) {
  backend.load(slot, state, setups_for(scenario, state), schedule_for(scenario), clock);
}

void read_state(Backend& backend, std::size_t slot, State& state) {
  backend.read(slot, std::vector<ColumnSet>(state.size(), kAllColumns), state)();
}

Value structure_of(const Scenario& scenario, const State& state) {
  Value structure;
  for (std::size_t index = 0; index < state.size(); ++index) {
    const Population& population = scenario.populations[index];
    if (!population.structure) continue;
    for (const Value& item : population.structure(state[index]).items) {
      structure.set(fmt::format("{}.{}", population.type().name, item.key), item);
    }
  }
  return structure;
}

std::string describe_fault(const Clock& clock) {
  const Fault fault = Fault::unpack(clock.fault);
  const RuleInfo& type = kAgentTypes.at(fault.type);
  return fmt::format(
      "{}.{} of agent {} stopped being finite at step {}, so the parameters of [{}] are unstable at this dt",
      type.name, type.columns[fault.column].name, fault.agent, clock.step, type.name);
}

std::string state_hash(const State& state) {
  Checksum hash;
  for (const Table& table : state) {
    for (std::size_t column = table.first_stored(); column < table.width(); ++column) {
      if (table.is_kind(column, ColumnKind::kRemainder)) continue;
      hash.add(bytes_of(fmt::format("{}.{} {}\n", table.type().name, table.name_of(column), table.rows())));
      hash.add(table.bytes(column));
    }
  }
  return hash.hex();
}

}  // namespace drover
