#include "host/engine/stepping/watch.h"

#include <numeric>

#include "host/engine/stepping/replica.h"

namespace drover {

std::vector<Clock> watch_runs(const Processor& processor, std::span<const Scenario> scenarios,
                              ColumnSet wanted, const std::function<void(std::size_t, const State&)>& visit) {
  const std::unique_ptr<Backend> backend = processor.open(layout_for(scenarios));
  std::vector<State> states;
  for (const Scenario& scenario : scenarios) {
    states.push_back(start_state(scenario));
    load_replica(*backend, states.size() - 1, scenario, states.back());
    visit(states.size() - 1, states.back());
  }
  const std::vector<ColumnSet> columns(kMaxPopulations, wanted);
  std::vector<Clock> clocks(scenarios.size());
  std::vector<std::size_t> slots(scenarios.size());
  std::iota(slots.begin(), slots.end(), 0);
  while (!slots.empty()) {
    backend->advance(1);
    std::erase_if(slots, [&](std::size_t slot) {
      const std::int64_t before = std::exchange(clocks[slot], backend->clock(slot)).step;
      if (clocks[slot].step == before || clocks[slot].fault != 0) return true;
      backend->read(slot, columns, states[slot])();
      visit(slot, states[slot]);
      return false;
    });
  }
  return clocks;
}

}  // namespace drover
