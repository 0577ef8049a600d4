#include "host/engine/stepping/batch.h"

#include <algorithm>
#include <chrono>
#include <utility>

namespace drover {

Batch::Batch(std::unique_ptr<Backend> backend, Model model, std::size_t slots)
    : backend_(std::move(backend)), model_(std::move(model)), schedules_(slots) {}

Batch::Batch(const Processor& processor, const Model& model,
             const std::vector<std::vector<Capacity>>& capacities)
    : Batch(processor.open({model, capacities}), model, capacities.size()) {}

Batch::Batch(const Processor& processor, std::span<const Scenario> scenarios)
    : Batch(processor.open(layout_for(scenarios)), scenarios.front().model(), scenarios.size()) {}

Batch Batch::of_one(Processor& processor, const Scenario& scenario, const State& state,
                    const Schedule& schedule, Clock clock) {
  const Setups setups = setups_for(scenario, state);
  if (processor.gpu) {
    Layout layout = layout_for({&scenario, 1});
    // The agents' pairs and programs can only add to the work, so a large run need not estimate them.
    if (layout.work() < kLeastWorkForGpu) layout.assign(0, state, setups);
    processor.confirm_gpu(layout.work());
  }
  const auto open = [&] {
    Batch batch(processor, {&scenario, 1});
    batch.load(0, scenario, state, setups, schedule, clock);
    return batch;
  };
  try {
    return open();
  } catch (const DeviceError& error) {
    if (!processor.automatic) throw;
    processor.fall_back_to_cpu(error.what());
    return open();
  }
}

void Batch::load(std::size_t slot, const Scenario& scenario, const State& state, const Setups& setups,
                 const Schedule& schedule, Clock clock) {
  require_model(model_, scenario);
  schedules_.at(slot) = {};  // if loading fails, the slot must not count as running
  backend_->load(slot, state, setups, schedule, clock);
  schedules_[slot] = schedule;
}

void Batch::reload(std::size_t slot, const Scenario& scenario, const State& state,
                   const std::vector<bool>& changed, Clock clock) {
  require_model(model_, scenario);
  backend_->load(slot, state, setups_for(scenario, state, changed), schedules_.at(slot), clock);
}

std::int64_t Batch::steps_left() const {
  std::int64_t most = 0;
  for (std::size_t slot = 0; slot < schedules_.size(); ++slot) {
    const Clock now = clock(slot);
    if (running(now, schedules_[slot])) most = std::max(most, schedules_[slot].last_step - now.step);
  }
  return most;
}

void Batch::step(const StepControl& control) {
  for (std::int64_t allowed = control.steps; control.interrupt == nullptr || *control.interrupt == 0;) {
    std::int64_t steps = std::min({allowed, steps_left(), std::int64_t{backend_->steps_per_call()}});
    if (steps > 0 && control.next_call_limit) steps = std::min(steps, control.next_call_limit());
    if (steps <= 0) return;
    const auto start = std::chrono::steady_clock::now();
    backend_->advance(static_cast<int>(steps));
    seconds_ += std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    allowed -= steps;
    if (control.after_call) control.after_call();
  }
}

void Batch::read(std::size_t slot, State& state) { read_slots({&slot, 1}, {&state, 1}); }

std::vector<Clock> visit_every_step(const Processor& processor, std::span<const Scenario> scenarios,
                                    ColumnSet wanted,
                                    const std::function<void(std::size_t, const State&)>& visit) {
  Batch batch(processor, scenarios);
  std::vector<State> states;
  for (const Scenario& scenario : scenarios) {
    states.push_back(start_state(scenario));
    batch.load(states.size() - 1, scenario, states.back(), schedule_for(scenario));
    visit(states.size() - 1, states.back());
  }
  const std::vector<ColumnSet> columns(states.front().size(), wanted);
  std::vector<Clock> clocks(scenarios.size());
  const auto visit_all = [&] {
    for (std::size_t slot = 0; slot < states.size(); ++slot) {
      const std::int64_t before = std::exchange(clocks[slot], batch.clock(slot)).step;
      if (clocks[slot].step == before || clocks[slot].fault != 0) continue;
      batch.start_read(slot, columns, states[slot])();
      visit(slot, states[slot]);
    }
  };
  batch.step({.next_call_limit = [] { return 1; }, .after_call = visit_all});
  return clocks;
}

}  // namespace drover
