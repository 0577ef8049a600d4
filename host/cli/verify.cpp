// drover verify
#include "host/engine/stepping/verify.h"

#include <fmt/core.h>

#include <algorithm>

#include "drover/error.h"
#include "host/cli/console.h"
#include "host/cli/shared_options.h"
#include "host/engine/stepping/replica.h"
#include "host/io/system/memory.h"

namespace drover::cli {
namespace {

struct Lineup {
  std::vector<Processor> present;  ///< the first is the reference
  Names absent;
};

/// Plain floats on one thread, then each SIMD target and the GPU.
Lineup line_up(const Processor& chosen) {
  Lineup lineup;
  for (const cpu::SimdLevel& target : cpu::targets()) {
    if (!target.present()) {
      lineup.absent.emplace_back(target.name);
    } else if (lineup.present.empty() || chosen.automatic || !chosen.gpu) {
      lineup.present.push_back({.target = &target, .threads = lineup.present.empty() ? 1 : chosen.threads});
    }
  }
  if (chosen.gpu) lineup.present.push_back(chosen);
  if (!chosen.why_no_gpu.empty()) lineup.absent.push_back(fmt::format("cuda ({})", chosen.why_no_gpu));
  return lineup;
}

void require_memory(const Scenario& scenario, const Lineup& lineup) {
  double bytes = 0;
  // Each back end has the columns once, and the comparison three times; a run has them twice.
  for (const Population& population : scenario.populations) {
    bytes += static_cast<double>(population.count * (lineup.present.size() + 3)) *
             bytes_per_agent(population.type()) / 2;
  }
  if (const auto shortfall = memory_shortfall(static_cast<double>(scenario.agents()), bytes)) {
    throw InputError("to be verified, " + *shortfall);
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

std::string describe(const Difference& difference) {
  const std::string agent =
      difference.agent ? fmt::format("{} agent {}, column ", difference.population, *difference.agent) : "";
  return fmt::format("DIFFERS first at step {}, {}{}: {} in place of {}", difference.step, agent,
                     difference.column, difference.found, difference.expected);
}

int verify_scenario(const Arguments& arguments) {
  const auto choose = processor_choice(options_of(arguments));
  const Scenario scenario = load_scenario(read_scenario(arguments.operand, arguments.all("set")), tell);
  const Lineup lineup = line_up(choose());
  require_memory(scenario, lineup);
  std::vector<std::unique_ptr<Backend>> backends;
  for (const Processor& processor : lineup.present) backends.push_back(processor.open(layout_for(scenario)));

  const Verdict verdict = verify(scenario, backends, [&](std::int64_t step) {
    show_progress(step, scenario.steps, scenario.agents(), scenario.stop.has_value());
  });

  const bool same =
      std::ranges::none_of(verdict.differences, [](const auto& found) { return found.has_value(); });
  Value results = Value::array();
  std::string text;
  for (std::size_t index = 0; index < backends.size(); ++index) {
    const auto& difference = verdict.differences[index];
    const char* backend = lineup.present[index].backend();
    const std::string device = backends[index]->description();
    Value& result = results.items.emplace_back(
        Value::table({{"backend", backend}, {"device", device}, {"same", !difference}}));
    if (difference) result.set("difference", to_value(*difference));
    text += fmt::format("{:<32} {}\n", fmt::format("{} ({})", backend, device),
                        difference   ? describe(*difference)
                        : index == 0 ? "reference"
                                     : "same bits");
  }
  if (!lineup.absent.empty()) text += fmt::format("not on this machine: {}\n", list_of(lineup.absent, "and"));
  text += fmt::format("{} after {} steps; state hash {}\n", same ? "All agree" : "They differ",
                      grouped(verdict.steps), verdict.state_hash);
  print(arguments.has("json") ? to_json(Value::table({{"same", same},
                                                      {"steps", verdict.steps},
                                                      {"state_hash", verdict.state_hash},
                                                      {"backends", results},
                                                      {"absent", Value::array(lineup.absent)}}))
                              : text);
  return same ? 0 : 1;
}

}  // namespace

Command verify_command() {
  return {
      "verify",
      "SCENARIO",
      "Check that all back ends give the same bits",
      "Runs the scenario on plain floats, on each SIMD target and on the GPU, side by side, and names the\n"
      "first step, agent and column that differ. Exits with 1 if any does. Writes no files.\n\n"
      "Example:\n"
      "  drover verify swarm --set steps=200\n",
      {kSet, kEveryBackend, kThreads, kJson},
      &verify_scenario};
}

}  // namespace drover::cli
