#include "host/engine/stepping/metrics.h"

namespace drover {

Names metric_names(const Scenario& scenario) {
  Names names;
  for (const Population& population : scenario.populations) {
    population.for_each_metric(
        [&](const Metric& metric) { names.push_back(population.dotted(metric.name)); });
  }
  return names;
}

std::vector<double> metric_values(const Scenario& scenario, const Sample& sample) {
  std::vector<double> values;
  values.reserve(sample.sums.size());
  const std::int64_t* sums = sample.sums.data();
  for (const Population& population : scenario.populations) {
    const MetricInput input{sums, static_cast<std::int64_t>(population.count), population.setup.parameters,
                            scenario.dt};
    population.for_each_metric([&](const Metric& metric) { values.push_back(metric.value(input)); });
    sums += population.rule->requirements.words;
  }
  return values;
}

}  // namespace drover
