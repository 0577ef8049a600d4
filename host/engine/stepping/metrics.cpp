#include "host/engine/stepping/metrics.h"

#include <algorithm>

namespace drover {

Names metric_names(const Scenario& scenario) {
  Names names;
  for (const Population& population : scenario.populations) {
    population.for_each_metric(
        [&](const Metric& metric) { names.push_back(population.dotted(metric.name)); });
  }
  return names + scenario.code.metrics;
}

std::vector<double> metric_values(const Scenario& scenario, const Sample& sample) {
  std::vector<double> values;
  values.reserve(sample.sums.size());
  const std::int64_t* sums = sample.sums.data();
  for (const Population& population : scenario.populations) {
    MetricInput input{sums, static_cast<std::int64_t>(population.count), population.setup.parameters,
                      scenario.dt};
    population.for_each_metric([&](const Metric& metric) {
      input.word = metric.word;
      values.push_back(metric.value(input));
    });
    sums += population.rule->requirements.words;
  }
  for (const std::int64_t sum : std::span(sums, scenario.code.metrics.size())) {
    values.push_back(programmed_metric(sum));
  }
  return values;
}

double programmed_metric(std::int64_t sum) {
  const std::int64_t in_range = std::clamp<std::int64_t>(sum, to_ordered(-INFINITY), to_ordered(INFINITY));
  return as_decimal(from_ordered(static_cast<std::uint32_t>(in_range)));
}

}  // namespace drover
