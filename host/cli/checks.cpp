// The commands `drover check`, `drover verify`, `drover selftest` and `drover bench`.
#include "drover/checks.h"

#include <cmath>

#include "drover/error.h"
#include "host/cli/console.h"
#include "host/cli/shared_options.h"
#include "host/io/text/file.h"
#include "host/io/text/number.h"

namespace drover::cli {
namespace {

int check_scenario(const Arguments& arguments) {
  const CheckResult result = check(scenario_input(arguments.operand, arguments.all("set")), {.notify = tell});
  if (arguments.has("ptx")) {
    const Path folder = arguments.last("ptx");
    if (std::error_code error; std::filesystem::create_directories(folder, error), error) {
      throw InputError("--ptx: cannot make the folder " + printable(folder.string()) + ": " +
                       error.message());
    }
    for (std::size_t number = 0; const std::string& kernel : result.kernels) {
      replace_file(folder / ("stage_" + std::to_string(++number) + ".ptx"), kernel);
    }
  }
  print_answer(arguments, {result.text, result.json});
  return 0;
}

int verify_scenario(const Arguments& arguments) {
  const Options options = options_of(arguments);
  const VerifyResult result = verify(
      scenario_input(arguments.operand, arguments.all("set")), options,
      [](const RunStatus& now) { show_progress(now.step, now.last_step, now.agents, now.may_stop_early); });
  print_answer(arguments, {result.text, result.json});
  return result.same ? 0 : 1;
}

int test_this_machine(const Arguments& arguments) {
  const Options options = options_of(arguments);
  const std::optional<Number> seconds = parse_number(arguments.last("seconds", "60"));
  if (!seconds || !(seconds->value >= 0 && seconds->value <= 1e6)) {
    throw InputError("--seconds: must be a number from 0 to 1e6, not " +
                     in_quotes(arguments.last("seconds")));
  }
  const bool json = arguments.has("json");
  const SelfTestResult result = self_test({arguments.last("out", "drover-selftest.json"), seconds->value,
                                           [&](const std::string& line) {
                                             if (!json) print(line);
                                           }},
                                          options);
  if (json) print(result.json);
  return result.passed ? 0 : 1;
}

int bench_scenarios(const Arguments& arguments) {
  const Options options = options_of(arguments);
  BenchRequest request{.settings = arguments.all("set")};
  for (const std::string& text :
       arguments.has("counts") ? split_at_commas(arguments.last("counts")) : Names()) {
    const std::optional<Number> count = parse_number(text);
    if (!count || count->value != std::floor(count->value) || std::fabs(count->value) > 1e18) {
      throw InputError("--counts: must be numbers with commas between, such as 1000,1e6, not " +
                       in_quotes(text));
    }
    request.counts.push_back(static_cast<std::int64_t>(count->value));
  }
  if (!arguments.operand.empty()) request.scenario = scenario_input(arguments.operand, {});
  if (!arguments.has("json")) request.progress = print;
  const BenchResult result = bench(request, options);
  if (arguments.has("json")) print(result.json);
  return 0;
}

}  // namespace

Command check_command() {
  return {"check",
          "SCENARIO",
          "Read a scenario and compile its rules, without running it",
          "Lists its populations, columns and metrics, or names its first mistake.\n\n"
          "Example:\n"
          "  drover check vicsek --set birds.rule=mine.rule\n",
          {kSet, {"ptx", "DIR", "Also write the PTX that a GPU would get for its rules and metrics"}, kJson},
          &check_scenario};
}

Command verify_command() {
  return {
      "verify",
      "SCENARIO",
      "Check that all back ends give the same bits",
      "Runs the scenario on plain floats, on each SIMD level and on the GPU, side by side, and names the\n"
      "first step, agent and column that differ. Exits with 1 if any does. Writes no files.\n\n"
      "Example:\n"
      "  drover verify swarm --set steps=200\n",
      {kSet, kEveryBackend, kThreads, kJson},
      &verify_scenario};
}

Command selftest_command() {
  return {
      "selftest",
      "",
      "Check and time a GPU against the CPU",
      "Runs every model, some rules, batches and snapshots on both, compares their bits, and writes one "
      "file\n"
      "with the results. Exits with 1 if a check fails. Without a GPU, it compares the CPU's fastest SIMD\n"
      "level with plain floats.\n\n"
      "Example:\n"
      "  drover selftest --backend cuda\n",
      {{"o,out", "FILE", "The file for the results (default: drover-selftest.json)"},
       {"seconds", "T", "About how long to take (default: 60)"},
       kBackend,
       kThreads,
       kJson},
      &test_this_machine};
}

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
      &bench_scenarios};
}

}  // namespace drover::cli
