// drover bench
#include <fmt/core.h>

#include <algorithm>

#include "drover/error.h"
#include "host/cli/console.h"
#include "host/cli/shared_options.h"
#include "host/engine/stepping/throughput.h"
#include "host/io/text/number.h"

namespace drover::cli {
namespace {

/// An empty count leaves the scenario's own.
Names read_counts(const Arguments& arguments) {
  if (!arguments.has("counts")) {
    const auto sets_count = [](const std::string& assignment) {
      const std::string key = lower_case(trim(assignment.substr(0, assignment.find('='))));
      return key.ends_with(".count") || key.ends_with(".agents");
    };
    const bool own = !arguments.operand.empty() || std::ranges::any_of(arguments.all("set"), sets_count);
    return own ? Names{""} : Names{"1000", "10000", "50000", "1000000"};
  }
  Names counts;
  const std::string list = arguments.last("counts") + ',';
  for (std::size_t at = 0; at < list.size(); at = list.find(',', at) + 1) {
    counts.emplace_back(trim(list.substr(at, list.find(',', at) - at)));
    if (!parse_number(counts.back())) {
      throw InputError("--counts: must be numbers with commas between, such as 1000,1e6, not " +
                       in_quotes(counts.back()));
    }
  }
  return counts;
}

/// The example of each model, or of those whose tables --set names.
Names default_models(const Names& assignments) {
  const Names all{"swarm", "herding", "cows", "followers"};
  Names named;
  for (const std::string& name : all) {
    const Document document = read_scenario(name);
    const auto is_own = [&](const std::string& assignment) {
      const std::string table = lower_case(trim(assignment.substr(0, assignment.find('.'))));
      return document.root().find(table) != nullptr &&
             std::ranges::find(kAgentTypes, table, &RuleInfo::name) != kAgentTypes.end();
    };
    if (std::ranges::any_of(assignments, is_own)) named.push_back(name);
  }
  return named.empty() ? all : named;
}

/// Herders form a ring, so their number follows the root of the herd's.
void set_counts(Document& document, const std::string& count, const Scenario& own) {
  const Population& herd = own.populations.back();
  for (const Population& population : own.populations) {
    std::string value = count;
    if (population.path.type == kTypeOf<Herders>) {
      const double growth = parse_number(count)->value / std::max(static_cast<double>(herd.count), 1.0);
      value = fmt::format(
          "{}", std::ceil(static_cast<double>(population.count) * std::sqrt(std::max(growth, 0.0))));
    }
    document.set(fmt::format("{}.count={}", population.type().name, value));
  }
}

/// Without a stop rule, and unless --set says otherwise, without metrics and for a second or so.
Scenario make_case(const std::string& name, const std::string& count, const Names& assignments) {
  const auto load = [&](std::int64_t steps) {
    Document document = read_scenario(name);
    document.set("output.metrics_every=0");
    document.set(fmt::format("steps={}", steps));
    for (const std::string& assignment : assignments) document.set(assignment);
    const Notify silent = [](const std::string&) {};
    if (!count.empty()) set_counts(document, count, load_scenario(document, silent));
    return load_scenario(document, silent);
  };
  const Scenario sized = load(1);
  if (sized.agents() == 0) throw InputError(name + ": a benchmark needs at least one agent");
  const CodePath path = sized.populations.back().path;
  const std::size_t agent_steps = path.grid ? 20'000'000 : 200'000'000;
  Scenario scenario =
      load(std::clamp<std::int64_t>(static_cast<std::int64_t>(agent_steps / sized.agents()), 20, 1000));
  if (scenario.steps == 0) throw InputError("--set steps: a benchmark needs at least one step");
  scenario.stop.reset();
  return scenario;
}

int bench(const Arguments& arguments) {
  const auto choose = processor_choice(options_of(arguments));
  std::vector<std::pair<std::string, Scenario>> cases;
  for (const std::string& name :
       arguments.operand.empty() ? default_models(arguments.all("set")) : Names{arguments.operand}) {
    for (const std::string& count : read_counts(arguments)) {
      cases.emplace_back(Path(name).stem(), make_case(name, count, arguments.all("set")));
    }
  }
  std::vector<Processor> processors{choose()};
  if (processors[0].gpu && processors[0].automatic) {
    processors.push_back({.target = processors[0].target, .threads = processors[0].threads});
  }

  const bool json = arguments.has("json");
  constexpr std::string_view kRow = "{:<10} {:>12} {:>7} {:>14} {:>10} {:>12}  {}\n";
  if (!json) {
    print(
        fmt::format(kRow, "model", "agents", "steps", "agent-steps/s", "memory", "bytes/agent", "back end"));
  }
  Value results = Value::array();
  for (const auto& [name, scenario] : cases) {
    for (const Processor& processor : processors) {
      const Throughput measured = measure_throughput({&scenario, 1}, processor);
      const auto bytes = static_cast<double>(measured.bytes);
      const double per_agent = bytes / static_cast<double>(scenario.agents());
      results.items.push_back(Value::table({{"model", name},
                                            {"agents", scenario.agents()},
                                            {"steps", scenario.steps},
                                            {"backend", processor.backend()},
                                            {"device", measured.device},
                                            {"agent_steps_per_second", measured.agent_steps_per_second},
                                            {"bytes", measured.bytes},
                                            {"bytes_per_agent", per_agent}}));
      if (json) continue;
      print(fmt::format(kRow, printable(name), grouped(static_cast<std::int64_t>(scenario.agents())),
                        grouped(scenario.steps), fmt::format("{:.3g}", measured.agent_steps_per_second),
                        byte_size(bytes), fmt::format("{:.0f}", per_agent),
                        fmt::format("{} ({})", processor.backend(), measured.device)));
    }
  }
  if (json) print(to_json(Value::table({{"results", results}})));
  return 0;
}

}  // namespace

Command bench_command() {
  return {
      "bench",
      "[SCENARIO]",
      "Measure throughput and memory",
      "Times each model, or SCENARIO, without set-up, output or the stop rule. Memory is what the back end\n"
      "holds.\n\n"
      "Examples:\n"
      "  drover bench\n"
      "  drover bench --counts 5e4,1e7 --threads 1 --set output.metrics_every=1 --set steps=100\n",
      {{"counts", "N,N,...", "Agent counts (default: 1e3,1e4,5e4,1e6, or the count of SCENARIO)"},
       kSet,
       kEveryBackend,
       kThreads,
       kJson},
      &bench};
}

}  // namespace drover::cli
