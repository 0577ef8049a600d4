#include "host/study/results.h"

#include <algorithm>
#include <numeric>

namespace drover::study {

std::vector<double> Group::values(std::string_view quantity) const {
  std::vector<double> all;
  for (const Record& run : runs) {
    const double value = quantity == kSteps ? run.finished() ? static_cast<double>(run.steps) : INFINITY
                         : quantity == kThroughput ? run.throughput()
                                                   : run.value(quantity);
    if (!std::isnan(value)) all.push_back(value);
  }
  std::ranges::sort(all);
  return all;
}

Estimate Group::estimate_of(std::string_view quantity) const {
  if (quantity == kFinished) {
    return {.median = static_cast<double>(finished) / static_cast<double>(runs.size()),
            .of_median = share_interval(finished, runs.size())};
  }
  Estimate result = estimate(values(quantity));
  if (std::isinf(result.of_median.low)) result.of_median.low = step_limit;
  return result;
}

Results::Results(Design from, const Journal& journal)
    : design(std::move(from)), quantities{std::string(kSteps)} {
  for (std::uint32_t combination = 0; combination < design.combinations(); ++combination) {
    if (!design.search) {
      add_group({combination}, journal.runs(design.id({combination}), design.replicates));
      continue;
    }
    const Bisection& search = searches.emplace_back(design, combination, journal);
    for (const Bisection::Probe& probe : search.probes) add_group({combination, probe.index}, probe.runs);
    complete = complete && !search.next;
  }
  const std::optional<std::size_t> factor = design.count_factor();
  if (!factor) return;
  std::vector<const Group*> by_combination(design.combinations());
  for (const Group& group : groups) by_combination[group.at.combination] = &group;
  Resampler resampler;
  for (std::size_t first = 0; first < by_combination.size(); ++first) {
    if (starts_series(first)) fit_series(first, *factor, by_combination, resampler);
  }
}

void Results::add_group(Case at, std::span<const Record> records) {
  if (std::ranges::count_if(records, &Record::done) < design.replicates) {
    complete = false;
    return;
  }
  Group& group = groups.emplace_back(Group{at, records});
  for (const Names* seen = nullptr; const Record& run : records) {
    group.finished += run.finished() ? 1 : 0;
    group.failed += run.stopped_by == StoppedBy::kFailed ? 1 : 0;
    if (run.stopped_by == StoppedBy::kSteps) group.step_limit = static_cast<double>(run.steps);
    if (std::exchange(seen, run.names.get()) == run.names.get()) continue;
    for (const std::string& name : *run.names) {
      if (std::ranges::find(quantities, name) == quantities.end()) quantities.push_back(name);
    }
  }
  runs += records.size();
  finished += group.finished;
  failed += group.failed;
}

void Results::fit_series(std::size_t first, std::size_t factor,
                         const std::vector<const Group*>& by_combination, Resampler& resampler) {
  std::map<double, std::size_t> combinations;  // by count
  for (std::size_t next = first; const Value& level : design.factors[factor].levels) {
    const bool known = by_combination[next] != nullptr && !(design.search && searches[next].next);
    if (known) combinations[level.number] = next;
    next += design.stride(factor);
  }
  const bool resamples = design.replicates > 1;
  for (std::size_t quantity = 0; quantity < (design.search ? 1 : quantities.size()); ++quantity) {
    std::vector<AtCount> series;
    for (const auto& [count, combination] : combinations) {
      AtCount& at = series.emplace_back(AtCount{count, NAN});
      if (design.search) {
        const Bisection& search = searches[combination];
        if (search.least) at.value = search.least->value;
        if (resamples) at.resampled = search.resample(design.search->share, resampler);
      } else if (const auto values = by_combination[combination]->values(quantities[quantity]);
                 !values.empty()) {
        at.value = estimate(values).median;
        if (resamples) at.resampled = resampler.medians(values);
      }
    }
    scalings_[first].push_back(fit_scaling(series, design.replicates));
  }
}

std::vector<std::size_t> Results::by_relevance() const {
  const auto is_affected = [&](const std::string& name) {
    return design.affected.contains(name.substr(0, name.find('.')));
  };
  const auto metric_of = [](const std::string& name) { return name.substr(name.find('.') + 1); };
  std::vector<std::size_t> order, later;
  for (std::size_t index = 0; index < quantities.size(); ++index) {
    const std::string& name = quantities[index];
    const auto outranks = [&](const std::string& other) {
      return metric_of(other) == metric_of(name) && is_affected(other);
    };
    (!is_affected(name) && std::ranges::any_of(quantities, outranks) ? later : order).push_back(index);
  }
  order.insert(order.end(), later.begin(), later.end());
  return order;
}

bool Results::starts_series(std::size_t combination) const {
  return design.level_index(combination, *design.count_factor()) == 0;
}

const Scaling& Results::scaling(std::size_t combination, std::size_t quantity) const {
  const std::size_t factor = *design.count_factor();
  return scalings_.at(combination - design.level_index(combination, factor) * design.stride(factor))
      .at(quantity);
}

}  // namespace drover::study
