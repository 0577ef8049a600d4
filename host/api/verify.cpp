// Compares the back ends on a scenario.
#include "host/engine/stepping/verify.h"

#include <fmt/format.h>

#include <algorithm>

#include "drover/checks.h"
#include "drover/error.h"
#include "host/api/inputs.h"
#include "host/engine/scenario/run_memory.h"

namespace drover {
namespace {

struct Comparison {
  std::vector<Processor> present;  ///< the first is the reference
  Names absent;
};

/// Plain floats on one thread, then each SIMD level and the GPU.
Comparison choose_comparison(const Processor& chosen) {
  Comparison comparison;
  for (const cpu::SimdLevel& level : cpu::simd_levels()) {
    if (!level.present()) {
      comparison.absent.emplace_back(level.name);
    } else if (comparison.present.empty() || chosen.automatic || !chosen.gpu) {
      comparison.present.push_back(
          {.simd = &level, .threads = comparison.present.empty() ? 1 : chosen.threads});
    }
  }
  if (chosen.gpu) comparison.present.push_back(chosen);
  if (!chosen.why_no_gpu.empty()) comparison.absent.push_back(fmt::format("cuda ({})", chosen.why_no_gpu));
  return comparison;
}

void require_memory(const Scenario& scenario, const Comparison& comparison) {
  double bytes = 0;
  // Each back end holds one copy of the columns, and the comparison holds three. bytes_per_agent counts two
  // copies, so it is halved.
  for (const Population& population : scenario.populations) {
    bytes += static_cast<double>(population.count * (comparison.present.size() + 3)) *
             bytes_per_agent(*population.rule, population.history) / 2;
  }
  if (const auto shortfall = memory_shortfall(static_cast<double>(scenario.agents()), bytes)) {
    throw InputError("verify keeps several copies of the state, so " + *shortfall);
  }
}

Value to_value(const Difference& difference) {
  Value value = Value::table({{"step", difference.step},
                              {"column", difference.column},
                              {"expected", difference.expected},
                              {"found", difference.found}});
  if (difference.agent) {
    value.set("type", difference.population);
    value.set("agent", *difference.agent);
  }
  return value;
}

}  // namespace

VerifyResult verify(const Input& scenario, const Options& options,
                    const std::function<void(const RunStatus&)>& progress) {
  const CallScope scope(options);
  const auto choose = processor_choice(options);
  const Scenario loaded = load_scenario(InputData::of(scenario).scenario(), notifier(options));
  Processor chosen = choose();
  chosen.confirm_gpu();
  const Comparison comparison = choose_comparison(chosen);
  require_memory(loaded, comparison);
  std::vector<Batch> batches;
  for (const Processor& processor : comparison.present) {
    batches.emplace_back(processor, std::span(&loaded, 1));
  }

  const BatchComparison verdict = compare_batches(loaded, batches, [&](std::int64_t step) {
    if (progress) progress({step, loaded.steps, loaded.agents(), loaded.stop.has_value()});
  });

  const bool same =
      std::ranges::none_of(verdict.differences, [](const auto& found) { return found.has_value(); });
  Value results = Value::array();
  std::string text;
  for (std::size_t index = 0; index < batches.size(); ++index) {
    const auto& difference = verdict.differences[index];
    const char* backend = comparison.present[index].backend();
    const std::string device = batches[index].description();
    Value& result = results.items.emplace_back(
        Value::table({{"backend", backend}, {"device", device}, {"same", !difference}}));
    if (difference) result.set("difference", to_value(*difference));
    text += fmt::format("{:<32} {}\n", fmt::format("{} ({})", backend, device),
                        difference   ? describe(*difference)
                        : index == 0 ? "reference"
                                     : "same bits");
  }
  if (!comparison.absent.empty()) {
    text += fmt::format("not on this machine: {}\n", list_of(comparison.absent, "and"));
  }
  text += fmt::format("{} after {} steps; state hash {}\n", same ? "All agree" : "They differ",
                      grouped(verdict.steps), verdict.state_hash);
  const Value figures = Value::table({{"same", same},
                                      {"steps", verdict.steps},
                                      {"state_hash", verdict.state_hash},
                                      {"backends", results},
                                      {"absent", Value::array(comparison.absent)}});
  return {same, verdict.steps, verdict.state_hash, to_json(figures), text};
}

}  // namespace drover
