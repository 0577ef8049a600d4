// Measures the throughput and memory of scenarios at several sizes.
#include <fmt/format.h>

#include <algorithm>

#include "drover/checks.h"
#include "drover/error.h"
#include "host/api/inputs.h"
#include "host/engine/scenario/population_type.h"
#include "host/engine/stepping/throughput.h"

namespace drover {
namespace {

/// Without a value, the scenario keeps its own counts.
using Count = std::optional<std::int64_t>;

std::vector<Count> counts_of(const BenchRequest& request) {
  if (!request.counts.empty()) return {request.counts.begin(), request.counts.end()};
  const auto sets_count = [](const std::string& assignment) {
    const std::string key = Document::key_of(assignment);
    return key.ends_with(".count") || key.ends_with(".agents");
  };
  if (request.scenario || std::ranges::any_of(request.settings, sets_count)) return {std::nullopt};
  return {1000, 10'000, 50'000, 1'000'000};
}

/// Returns each model's benchmark example, or only those with a population that the settings name.
std::vector<Input> default_scenarios(const Names& settings) {
  std::vector<Input> all;
  std::vector<Input> named;
  for (const PopulationType& type : population_types()) {
    if (type.benchmark == nullptr) continue;
    const Value& root = InputData::of(all.emplace_back(Input::load(type.benchmark))).document.root();
    const auto is_own = [&](const std::string& assignment) {
      const std::string table = lower_case(trim(assignment.substr(0, assignment.find('.'))));
      return root.find(table) != nullptr && type_of_table(root, table) != nullptr;
    };
    if (std::ranges::any_of(settings, is_own)) named.push_back(all.back());
  }
  return named.empty() ? all : named;
}

/// Users' rules have no default world that grows with them, so the world, the zone and the starts are scaled
/// to keep the density.
void scale_lengths(Document& document, const Scenario& own, double factor) {
  const auto scale = [&](const std::string& key, Value value) {
    for (Value& item : value.items) item = item.number * factor;
    document.set(key, value.is_number() ? Value(value.number * factor) : value);
  };
  if (factor == 0 || factor == 1) return;
  for (const std::string table : {"world", "zone"}) {
    for (const Value& key : own.resolved[table].items) {
      if (key.key != "edges") scale(table + '.' + key.key, key);
    }
  }
  for (const Population& population : own.populations) {
    const Value& shape = own.resolved[population.name]["start"].items.front();
    scale(population.dotted("start." + shape.key), shape);
  }
}

/// Sets each population's count. Agents that serve a herd form a ring round it, so their number follows the
/// square root of the herd's. So does that of a user's rule with fewer agents than another population.
void set_counts(Document& document, std::int64_t count, const Scenario& own) {
  const std::size_t most = std::ranges::max(own.populations, {}, &Population::count).count;
  const double growth = std::max(static_cast<double>(count) / std::max(static_cast<double>(most), 1.0), 0.0);
  for (const Population& population : own.populations) {
    std::int64_t scaled = count;
    if (population.type->serves_others) {
      const auto herd = static_cast<double>(own.in_role(population, kOwner + 1)->count);
      const double herd_growth = std::max(static_cast<double>(count) / std::max(herd, 1.0), 0.0);
      scaled = std::llround(std::ceil(static_cast<double>(population.count) * std::sqrt(herd_growth)));
    }
    if (population.rule->is_programmed() && population.count < most) {
      scaled = std::llround(std::ceil(static_cast<double>(population.count) * std::sqrt(growth)));
    }
    document.set(fmt::format("{}.count={}", population.name, scaled));
  }
  if (std::ranges::all_of(own.populations, [](const Population& one) { return one.rule->is_programmed(); })) {
    scale_lengths(document, own, std::pow(growth, 1.0 / own.space.dimensions));
  }
}

/// Whether a population that does not only serve others has a grid, which makes a step about ten times
/// slower.
bool has_large_grid(const Scenario& scenario) {
  const StepPlan steps = plan(scenario.model());
  return std::ranges::any_of(scenario.populations, [&](const Population& population) {
    return population.rule->is_programmed() ||
           (!population.type->serves_others && steps.populations[scenario.index_of(population)].grid);
  });
}

/// A case has no stop rule. Unless the settings say otherwise, it has no metrics and takes about a second.
Scenario make_case(InputData input, Count count, const Names& settings) {
  input.assignments.insert(input.assignments.begin(), {"output.metrics_every=0", ""});
  input.assignments.insert(input.assignments.end(), settings.begin(), settings.end());
  const auto load = [&](std::int64_t steps) {
    input.assignments[1] = fmt::format("steps={}", steps);
    Document document = input.scenario();
    const Notify silent = [](const std::string&) {};
    if (count) set_counts(document, *count, load_scenario(document, silent));
    return load_scenario(document, silent);
  };
  const Scenario sized = load(1);
  if (sized.agents() == 0) throw InputError(input.name + ": a benchmark needs at least one agent");
  const std::size_t agent_steps = has_large_grid(sized) ? 20'000'000 : 200'000'000;
  Scenario scenario =
      load(std::clamp<std::int64_t>(static_cast<std::int64_t>(agent_steps / sized.agents()), 20, 1000));
  if (scenario.steps == 0) throw InputError("--set steps: a benchmark needs at least one step");
  scenario.stop.reset();
  return scenario;
}

}  // namespace

BenchResult bench(const BenchRequest& request, const Options& options) {
  const CallScope scope(options);
  const auto choose = processor_choice(options);
  std::vector<std::pair<std::string, Scenario>> cases;
  for (const Input& input :
       request.scenario ? std::vector{*request.scenario} : default_scenarios(request.settings)) {
    const InputData& data = InputData::of(input);
    for (const Count count : counts_of(request)) {
      cases.emplace_back(data.name.empty() ? "scenario" : Path(data.name).stem(),
                         make_case(data, count, request.settings));
    }
  }
  std::vector<Processor> processors{choose()};
  processors[0].confirm_gpu();
  if (processors[0].gpu && processors[0].automatic) {
    processors.push_back({.simd = processors[0].simd, .threads = processors[0].threads});
  }

  BenchResult result;
  const auto add_line = [&](const auto&... cells) {
    const std::string line = fmt::format("{:<10} {:>12} {:>7} {:>14} {:>10} {:>12}  {}\n", cells...);
    result.text += line;
    if (request.progress) request.progress(line);
  };
  add_line("model", "agents", "steps", "agent-steps/s", "memory", "bytes/agent", "back end");
  Value rows = Value::array();
  for (const auto& [name, scenario] : cases) {
    for (const Processor& processor : processors) {
      const Throughput measured = measure_throughput({&scenario, 1}, processor, options.interrupt);
      const auto bytes = static_cast<double>(measured.bytes);
      const double per_agent = bytes / static_cast<double>(scenario.agents());
      result.rows.push_back({name, processor.backend(), measured.device, scenario.agents(), scenario.steps,
                             measured.agent_steps_per_second, measured.bytes});
      rows.items.push_back(Value::table({{"model", name},
                                         {"agents", scenario.agents()},
                                         {"steps", scenario.steps},
                                         {"backend", processor.backend()},
                                         {"device", measured.device},
                                         {"agent_steps_per_second", measured.agent_steps_per_second},
                                         {"bytes", measured.bytes},
                                         {"bytes_per_agent", per_agent}}));
      add_line(printable(name), grouped(static_cast<std::int64_t>(scenario.agents())),
               grouped(scenario.steps), fmt::format("{:.3g}", measured.agent_steps_per_second),
               byte_size(bytes), fmt::format("{:.0f}", per_agent),
               fmt::format("{} ({})", processor.backend(), measured.device));
    }
  }
  result.json = to_json(Value::table({{"results", rows}}));
  return result;
}

}  // namespace drover
