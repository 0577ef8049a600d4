#include "tests/support/backends.h"

#include <algorithm>

namespace drover::test {

Names backend_names() {
  Names names;
  for (const cpu::SimdLevel& target : cpu::simd_levels()) {
    if (target.present()) names.emplace_back(target.name);
  }
  names.emplace_back("cuda");
  return names;
}

Processor processor_named(const std::string& name, int threads) {
  if (name == "cuda") return choose_processor(name, threads);
  return {.simd = &*std::ranges::find(cpu::simd_levels(), name, &cpu::SimdLevel::name), .threads = threads};
}

void NeedsGpu::SetUp() {
  if (const cuda::Devices devices = cuda::find_devices(); devices.usable.empty()) {
    GTEST_SKIP() << devices.why_none;
  }
}

void OnEveryBackend::SetUp() {
  if (GetParam() == "cuda") NeedsGpu::SetUp();
}

Scenario scenario_of(const Names& assignments) {
  Document document("", "test.toml");
  for (const std::string& assignment : assignments) document.set(assignment);
  return load_scenario(document, [](const std::string&) {});
}

std::unique_ptr<Backend> open_backend(const Processor& processor, const Scenario& scenario) {
  return processor.open(layout_for({&scenario, 1}));
}

void load_replica(Backend& backend, std::size_t slot, const Scenario& scenario, const State& state,
                  Clock clock) {
  backend.load(slot, state, setups_for(scenario, state), schedule_for(scenario), clock);
}

void read_state(Backend& backend, std::size_t slot, State& state) {
  backend.read(slot, std::vector(state.size(), kAllColumns), state)();
}

void collect(const Backend& backend, std::size_t slot, const Scenario& scenario, Outcome& outcome) {
  outcome.clock = backend.clock(slot);
  for (const Sample& sample : backend.samples(slot)) {
    outcome.steps.push_back(sample.step);
    outcome.metrics.push_back(metric_values(scenario, sample));
  }
}

std::vector<Outcome> run_batch(const Processor& processor, std::span<const Scenario> scenarios, int stride) {
  const auto backend = processor.open(layout_for(scenarios));
  std::vector<Outcome> outcomes(scenarios.size());
  for (std::size_t slot = 0; slot < scenarios.size(); ++slot) {
    outcomes[slot].state = start_state(scenarios[slot]);
    load_replica(*backend, slot, scenarios[slot], outcomes[slot].state);
  }
  for (std::size_t waited = 0; waited < scenarios.size(); ++waited) {
    while (running(outcomes[waited].clock, schedule_for(scenarios[waited]))) {
      backend->advance(stride);
      for (std::size_t slot = 0; slot < scenarios.size(); ++slot) {
        collect(*backend, slot, scenarios[slot], outcomes[slot]);
      }
    }
  }
  for (std::size_t slot = 0; slot < scenarios.size(); ++slot) {
    read_state(*backend, slot, outcomes[slot].state);
  }
  return outcomes;
}

Outcome run_alone(const Processor& processor, const Scenario& scenario, int stride) {
  return std::move(run_batch(processor, {&scenario, 1}, stride).front());
}

void expect_same_bits_in_batch(const Processor& processor, std::span<const Scenario> scenarios, int stride) {
  for (std::size_t slot = 0; const Outcome& outcome : run_batch(processor, scenarios, stride)) {
    EXPECT_TRUE(same_bits(outcome, run_plainly(scenarios[slot], stride))) << slot;
    ++slot;
  }
}

void expect_same_bits_on_threads(const std::string& backend, const Scenario& scenario) {
  const Outcome expected = run_plainly(scenario);
  for (const int threads : {1, 2, 3, 8}) {
    EXPECT_TRUE(same_bits(run_alone(processor_named(backend, threads), scenario), expected)) << threads;
    if (backend == "cuda") break;
  }
}

testing::AssertionResult same_bits(const Outcome& a, const Outcome& b) {
  if (a.clock != b.clock) {
    return testing::AssertionFailure() << "stopped at " << a.clock.step << " and " << b.clock.step;
  }
  if (state_hash(a.state) != state_hash(b.state)) return testing::AssertionFailure() << "the columns differ";
  if (a.steps != b.steps || a.metrics != b.metrics) {
    return testing::AssertionFailure() << "the metrics differ";
  }
  return testing::AssertionSuccess();
}

}  // namespace drover::test
