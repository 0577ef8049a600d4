#include "tests/support/plain.h"

#include <algorithm>
#include <fstream>
#include <sstream>

namespace drover::test {

Names operator+(Names keys, const Names& more) {
  keys.insert(keys.end(), more.begin(), more.end());
  return keys;
}

Outcome step_once(const Processor& processor, const Scenario& scenario, const State& state,
                  std::int64_t step) {
  const auto backend = processor.open(layout_for(scenario));
  load_replica(*backend, 0, scenario, state, {step});
  backend->advance(1);
  Outcome outcome{.state = empty_state(scenario)};
  collect(*backend, 0, scenario, outcome);
  read_state(*backend, 0, outcome.state);
  return outcome;
}

double last_metric(const Scenario& scenario, const Outcome& outcome, std::string_view name) {
  const Names names = metric_names(scenario);
  return outcome.metrics.back().at(std::ranges::find(names, name) - names.begin());
}

std::vector<Record> shared_records(const std::string& name) {
  std::ifstream file(Path(shared_path()) / "data" / name);
  Names header;
  std::vector<Record> records;
  for (std::string line; std::getline(file, line);) {
    Names cells;
    std::istringstream text(line);
    for (std::string cell; std::getline(text, cell, ',');) cells.emplace_back(trim(cell));
    if (header.empty()) {
      header = cells;
      continue;
    }
    Record& record = records.emplace_back();
    for (std::size_t at = 0; at < cells.size(); ++at) record.cells[header.at(at)] = cells[at];
  }
  return records;
}

}  // namespace drover::test
