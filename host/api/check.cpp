// Implements `check` of include/drover/checks.h.
#include <fmt/format.h>

#include <chrono>

#include "drover/checks.h"
#include "host/api/inputs.h"
#include "host/engine/stepping/metrics.h"
#include "kernels/cuda/cuda_backend.h"

namespace drover {

CheckResult check(const Input& scenario, const Options& options) {
  const CallScope scope(options);
  const auto start = std::chrono::steady_clock::now();
  const Scenario loaded = load_scenario(InputData::of(scenario).scenario(), notifier(options));
  CheckResult result{.kernels = cuda::program_ptx(loaded.model())};
  const std::chrono::duration<double> spent = std::chrono::steady_clock::now() - start;

  Value populations = Value::array();
  for (const Population& population : loaded.populations) {
    const Names columns = names_of(population.rule->public_columns());
    populations.items.push_back(Value::table(
        {{"name", population.name}, {"count", population.count}, {"columns", Value::array(columns)}}));
    result.text += fmt::format("{}: {}, with the columns {}\n", population.name,
                               counted(population.count, "agent"), list_of(columns, "and"));
  }
  const Names metrics = metric_names(loaded);
  result.text += fmt::format("metrics: {}\nThe scenario is valid; reading and compiling it took {:.0f} ms.\n",
                             metrics.empty() ? "none" : list_of(metrics, "and"), 1000 * spent.count());
  result.json = to_json(Value::table(
      {{"populations", populations}, {"metrics", Value::array(metrics)}, {"seconds", spent.count()}}));
  return result;
}

}  // namespace drover
