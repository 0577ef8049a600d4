#include "host/engine/scenario/stop_rule.h"

#include <algorithm>

namespace drover {

Threshold threshold_for(const Population& population, double dt, std::string_view name, double limit) {
  const Metric* metric = population.find_metric(name);
  if (metric == nullptr) return {};
  std::vector<std::int64_t> sums(population.rule->requirements.words);
  const MetricInput input{sums.data(), static_cast<std::int64_t>(population.count),
                          population.setup.parameters, dt, metric->word};
  // Bisection finds the least sum whose value is not below the limit.
  std::int64_t low = 0;
  for (std::int64_t high = std::int64_t{1} << 62; low < high;) {
    const std::int64_t middle = sums.at(metric->word) = low + (high - low) / 2;
    if (metric->value(input) < limit) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return {metric->word, low};
}

namespace {

/// The program keeps the condition as its last sum, which takes the place of the first population's
/// containment.
void read_condition(Keys& keys, Scenario& scenario) {
  for (const char* limit : {"contained", "mean_speed_below"}) {
    if (keys.has(limit)) keys.fail(limit, "`when` replaces this key; join both in the condition, with `or`");
  }
  scenario.stop = {.by_condition = true, .for_steps = keys.integer("for_steps", 1)};
  std::int64_t word = scenario.code.program->own_sums - 1;
  for (const Population& population : scenario.populations) word += population.rule->requirements.words;
  scenario.populations.front().setup.stop.contained = {word, to_ordered(1.0f)};
}

}  // namespace

void read_stop_rule(ScenarioReader& reader) {
  if (!reader.top.has("stop")) return;
  Keys& keys = reader["stop"];
  Scenario& scenario = reader.scenario;
  if (keys.has("when")) return read_condition(keys, scenario);
  const auto some_have = [&](std::string_view metric) {
    return std::ranges::any_of(scenario.populations, [&](const Population& population) {
      return population.find_metric(metric) != nullptr;
    });
  };
  const bool has_herd = some_have("contained");
  if (keys.has("contained") && !has_herd) keys.fail("contained", "no population has the metric contained");
  StopRule& rule = scenario.stop.emplace();
  if (keys.has("mean_speed_below") || !has_herd) {
    if (!some_have("mean_speed")) keys.fail("mean_speed_below", "no population has the metric mean_speed");
    rule.mean_speed_below = keys.number("mean_speed_below", 1e-3);
  }
  if (keys.has("contained") || !rule.mean_speed_below) rule.contained = keys.number("contained", 1);
  rule.for_steps = keys.integer("for_steps", rule.contained ? 1 : 10);

  for (Population& population : scenario.populations) {
    StopCondition& stop = population.setup.stop;
    if (rule.contained) stop.contained = threshold_for(population, scenario.dt, "contained", *rule.contained);
    if (!rule.mean_speed_below) continue;
    stop.slow = threshold_for(population, scenario.dt, "mean_speed", *rule.mean_speed_below);
    if (population.driven) stop.whole_herd = threshold_for(population, scenario.dt, "contained", 1);
  }
}

}  // namespace drover
