#include "host/run/saved_run.h"

#include <fmt/core.h>

#include <algorithm>

#include "drover/error.h"
#include "host/run/folder.h"
#include "host/simulation/replica.h"

namespace drover {
namespace {

bool is_stop_key(std::string_view key) { return key == "stop" || key.starts_with("stop."); }

bool may_change(std::string_view key) {
  return key == "steps" || key == "duration" || key == "output.snapshot_every" || key == "output.report" ||
         is_stop_key(key);
}

/// The member at a dotted key, or the last table on the way to it.
const Value& member_at(const Value& table, std::string_view key) {
  const std::size_t dot = key.find('.');
  const Value* member = table.find(key.substr(0, dot));
  if (member == nullptr) return table;
  return dot == std::string_view::npos ? *member : member_at(*member, key.substr(dot + 1));
}

void silently(const std::string& /*warning*/) {}  // the run gave it at its start

Scenario scenario_of(const Snapshot& snapshot) {
  Scenario scenario =
      load_scenario(Document(snapshot.scenario, "the snapshot's scenario"), silently, &snapshot.state);
  if (!std::ranges::equal(snapshot.state, scenario.populations, &is_shaped_as)) {
    throw InputError("the snapshot's agents are not those of its scenario");
  }
  return scenario;
}

}  // namespace

SavedRun load_lone_snapshot(const Path& path) {
  try {
    Snapshot snapshot = read_snapshot(path);
    return {scenario_of(snapshot), std::move(snapshot.moment), std::move(snapshot.state)};
  } catch (const std::runtime_error& error) {
    throw InputError(error.what());
  }
}

Document read_resolved(const Path& folder) {
  // With its defaults and one line for each agent, it can be longer than the scenario as written.
  return Document::read(folder / kResolvedFile, 32 * Document::kMaxBytes);
}

SavedRun load_saved_run(const Path& folder, const Names& assignments, const Notify& notify) {
  Document document = read_resolved(folder);
  for (const std::string& assignment : assignments) document.set(assignment);

  Snapshot snapshot = newest_snapshot(folder, notify);
  const Scenario before = scenario_of(snapshot);
  SavedRun run{load_scenario(document, silently, &snapshot.state), std::move(snapshot.moment),
               std::move(snapshot.state)};

  for (const std::string& key : differences(before.resolved, run.scenario.resolved)) {
    if (is_stop_key(key)) run.moment.clock = {run.moment.clock.step};
    if (may_change(key)) continue;
    throw InputError(fmt::format(
        "{}: {}: this run has {}, and a resumed run can change only steps, duration, [stop] and "
        "output.snapshot_every; `drover export --final` gives agents for a new one",
        member_at(document.root(), key).place.describe(), key, shown(member_at(before.resolved, key))));
  }
  if (run.scenario.steps < run.moment.clock.step) {
    const char* key = document.root().find("duration") != nullptr ? "duration" : "steps";
    throw InputError(fmt::format(
        "{}: {}: the run is already at step {} ({} s), so this must be at least that",
        member_at(document.root(), key).place.describe(), key, run.moment.clock.step, run.moment.time));
  }
  derive_columns(run.scenario, run.state);
  return run;
}

}  // namespace drover
