#include "host/engine/stepping/throughput.h"

#include <algorithm>
#include <chrono>

#include "host/engine/stepping/replica.h"

namespace drover {

Throughput measure_throughput(std::span<const Scenario> scenarios, const Processor& processor) {
  const std::unique_ptr<Backend> backend = processor.open(layout_for(scenarios));
  for (std::size_t slot = 0; slot < scenarios.size(); ++slot) {
    load_replica(*backend, slot, scenarios[slot], start_state(scenarios[slot]));
  }

  const auto start = std::chrono::steady_clock::now();
  for (std::size_t slot = 0; slot < scenarios.size(); ++slot) {
    for (const Schedule schedule = schedule_for(scenarios[slot]); running(backend->clock(slot), schedule);) {
      const std::int64_t left = schedule.last_step - backend->clock(slot).step;
      backend->advance(static_cast<int>(std::min<std::int64_t>(backend->steps_per_call(), left)));
    }
  }
  const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start;

  double agent_steps = 0;
  for (std::size_t slot = 0; slot < scenarios.size(); ++slot) {
    if (backend->clock(slot).fault != 0) throw std::runtime_error(describe_fault(backend->clock(slot)));
    agent_steps +=
        static_cast<double>(scenarios[slot].agents()) * static_cast<double>(backend->clock(slot).step);
  }
  return {backend->description(), agent_steps / elapsed.count(), backend->bytes()};
}

}  // namespace drover
