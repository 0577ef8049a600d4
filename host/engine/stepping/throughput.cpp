#include "host/engine/stepping/throughput.h"

#include "host/engine/stepping/batch.h"

namespace drover {

Throughput measure_throughput(std::span<const Scenario> scenarios, const Processor& processor,
                              const std::atomic<int>* interrupt) {
  Batch batch(processor, scenarios);
  for (std::size_t slot = 0; slot < scenarios.size(); ++slot) {
    batch.load(slot, scenarios[slot], start_state(scenarios[slot]), schedule_for(scenarios[slot]));
  }
  batch.step({.interrupt = interrupt});

  double agent_steps = 0;
  for (std::size_t slot = 0; slot < scenarios.size(); ++slot) {
    const Clock clock = batch.clock(slot);
    if (batch.is_running(slot)) throw Interrupted();
    if (clock.fault != 0) throw std::runtime_error(describe_fault(scenarios[slot], clock));
    agent_steps += static_cast<double>(scenarios[slot].agents()) * static_cast<double>(clock.step);
  }
  return {batch.description(), agent_steps / batch.seconds(), batch.bytes()};
}

}  // namespace drover
