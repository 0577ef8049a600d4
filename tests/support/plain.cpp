#include "tests/support/plain.h"

#include <algorithm>
#include <fstream>
#include <sstream>

#include "host/engine/snapshot/snapshot.h"
#include "tests/support/files.h"

namespace drover::test {

Names operator+(Names keys, const Names& more) {
  keys.insert(keys.end(), more.begin(), more.end());
  return keys;
}

Outcome step_once(const Processor& processor, const Scenario& scenario, const State& state,
                  std::int64_t step) {
  const auto backend = open_backend(processor, scenario);
  load_replica(*backend, 0, scenario, state, {step});
  backend->advance(1);
  Outcome outcome{.state = empty_state(scenario)};
  collect(*backend, 0, scenario, outcome);
  read_state(*backend, 0, outcome.state);
  return outcome;
}

Scenario with_running_sum(const Names& keys, int column, float sum, int remainder_column, float remainder) {
  Scenario scenario = scenario_of(keys);
  scenario.populations[0].update = [=, update = scenario.populations[0].update](Table& table) {
    if (update) update(table);
    table.floats(column)[0] = sum;
    table.floats(remainder_column)[0] = remainder;
  };
  return scenario;
}

void expect_same_bits_across_snapshot(const Processor& processor, const Names& keys, const Names& earlier) {
  const Scenario whole = scenario_of(keys + Names{"steps=20"});
  const Outcome half = run_alone(processor, scenario_of(keys + Names{"steps=9"}));
  const Scratch folder;
  write_snapshot(folder / "half.h5", "", {half.clock}, half.state);
  Snapshot saved = read_snapshot(folder / "half.h5");

  const auto backend = open_backend(processor, whole);
  const Scenario other = scenario_of(earlier);
  load_replica(*backend, 0, other, start_state(other));
  backend->advance(5);
  load_replica(*backend, 0, whole, saved.state, saved.moment.clock);
  backend->advance(11);
  read_state(*backend, 0, saved.state);
  EXPECT_EQ(state_hash(saved.state), state_hash(run_plainly(whole).state));
}

void expect_refusals(const std::vector<std::pair<std::string, std::string>>& cases) {
  for (const auto& [text, message] : cases) {
    const Document document(text, "s.toml");
    EXPECT_THAT(input_error([&] { start_state(load_scenario(document, [](const std::string&) {})); }),
                testing::StartsWith("s.toml:" + message));
  }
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
