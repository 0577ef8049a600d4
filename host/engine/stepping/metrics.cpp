#include "host/engine/stepping/metrics.h"

#include <algorithm>

namespace drover {
namespace {

void append_values(const Scenario& scenario, std::size_t index, const Sums& sums,
                   std::vector<double>& values) {
  const Population& population = scenario.populations[index];
  const std::size_t first = values.size();
  values.resize(first + population.type().metrics.size());
  population.type().finish(sums, static_cast<std::int64_t>(population.count), population.setup.parameters,
                           scenario.dt, &values[first]);
  values.resize(first + population.metrics.size());
}

}  // namespace

Names metric_names(const Scenario& scenario) {
  Names names;
  for (const Population& population : scenario.populations) {
    for (const Metric& metric : population.metrics) {
      names.push_back(std::string(population.type().name) + '.' + metric.name);
    }
  }
  return names;
}

const Metric* find_metric(std::string_view name) {
  const std::size_t dot = name.find('.');
  const auto type = std::ranges::find(kAgentTypes, name.substr(0, dot), &RuleInfo::name);
  if (type == kAgentTypes.end()) return nullptr;
  const auto metric = std::ranges::find(type->metrics, name.substr(dot + 1), &Metric::name);
  return metric == type->metrics.end() ? nullptr : &*metric;
}

std::vector<double> metric_values(const Scenario& scenario, const Sample& sample) {
  std::vector<double> values;
  for (std::size_t index = 0; index < scenario.populations.size(); ++index) {
    append_values(scenario, index, sample.sums.at(index), values);
  }
  return values;
}

Watch watch_for(const Scenario& scenario, std::size_t population, std::string_view metric, double limit) {
  const std::span metrics = scenario.populations[population].metrics;
  const auto found = std::ranges::find(metrics, metric, &Metric::name);
  if (found == metrics.end()) return {};
  // Bisection for the least sum whose value is not below the limit.
  std::int64_t low = 0;
  for (std::int64_t high = std::int64_t{1} << 62; low < high;) {
    Sums sums{};
    const std::int64_t middle = sums.at(found->word) = low + (high - low) / 2;
    std::vector<double> values;
    append_values(scenario, population, sums, values);
    if (values[found - metrics.begin()] < limit) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return {found->word, low};
}

}  // namespace drover
