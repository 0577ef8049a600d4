// Measures the throughput of one thread for 200,000 agents, as a single run and as batches of small replicas.
#include <benchmark/benchmark.h>

#include "host/engine/stepping/throughput.h"

namespace drover {
namespace {

constexpr std::int64_t kAgents = 200'000;
constexpr std::int64_t kSteps = 100;

void step_batch(benchmark::State& state) {
  const cpu::SimdLevel* target = &simd_level();
  state.SetLabel(target->name);
  std::vector<Scenario> scenarios;
  for (std::int64_t replica = 0; replica < kAgents / state.range(0); ++replica) {
    Document document("swarm = { goal = 'inbetween', perception_radius = 0.2 }\noutput.metrics_every = 0",
                      "batch");
    document.set("steps=" + std::to_string(kSteps));
    document.set("seed=" + std::to_string(replica));
    document.set("swarm.count=" + std::to_string(state.range(0)));
    scenarios.push_back(load_scenario(document, {}));
  }
  while (state.KeepRunning()) {
    state.SetIterationTime(kAgents * kSteps /
                           measure_throughput(scenarios, {.simd = target}).agent_steps_per_second);
  }
  state.SetItemsProcessed(state.iterations() * kAgents * kSteps);
}

BENCHMARK(step_batch)
    ->ArgName("agents_per_replica")
    ->Arg(25)
    ->Arg(200)
    ->Arg(kAgents)
    ->UseManualTime()
    ->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace drover
