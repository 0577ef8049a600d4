#include "host/engine/run/saved_run.h"

#include <fmt/format.h>

#include <algorithm>

#include "drover/error.h"
#include "host/engine/run/folder.h"
#include "host/engine/stepping/replica.h"

namespace drover {
namespace {

bool is_stop_key(std::string_view key) { return key == "stop" || key.starts_with("stop."); }

bool may_change(std::string_view key) {
  return key == "steps" || key == "duration" || key == "output.snapshot_every" || key == "output.report" ||
         is_stop_key(key);
}

/// The member at a dotted key, or the last table on the way to it.
const Value& member_or_nearest_table(const Value& table, std::string_view key) {
  const std::size_t dot = key.find('.');
  const Value* member = table.find(key.substr(0, dot));
  if (member == nullptr) return table;
  return dot == std::string_view::npos ? *member : member_or_nearest_table(*member, key.substr(dot + 1));
}

void silently(const std::string& /*warning*/) {}  // the run already gave these warnings at its start

/// Resets the stop rule's streaks. A driven herd that stands still waits for its herders again, as at the
/// start of a run.
void restart_stop_rule(SavedRun& run) {
  Clock& clock = run.moment.clock;
  std::int64_t waiting = clock.waiting_herds();
  for (int herd = 0; const Population& population : run.scenario.populations) {
    if (!population.driven) continue;
    const Value* speed = run.moment.metrics.find(population.dotted("mean_speed"));
    if (speed != nullptr && speed->number == 0) waiting |= herd_bit(herd);
    ++herd;
  }
  clock = {clock.step, -waiting};
}

Scenario scenario_of(const Snapshot& snapshot) {
  Scenario scenario =
      load_scenario(Document(snapshot.scenario, "the snapshot's scenario"), silently, &snapshot.state);
  if (!std::ranges::equal(snapshot.state, scenario.populations, &is_shaped_as)) {
    throw InputError("the snapshot's agents are not those of its scenario");
  }
  return scenario;
}

}  // namespace

std::string describe_difference(const Value& other, const Value& own) {
  for (const std::string& key : differences(other, own)) {
    const Value& theirs = member_or_nearest_table(other, key);
    const Value& ours = member_or_nearest_table(own, key);
    // A key that only one of the scenarios has may have been added by a later release.
    if (may_change(key) || theirs.is_table() || ours.is_table()) continue;
    return fmt::format("its {} is {}, not {}", excerpt(key), shown(theirs), shown(ours));
  }
  return {};
}

SavedRun load_lone_snapshot(const Path& path) {
  try {
    Snapshot snapshot = read_snapshot(path);
    return {scenario_of(snapshot), std::move(snapshot.moment), std::move(snapshot.state)};
  } catch (const std::runtime_error& error) {
    throw InputError(error.what());
  }
}

Document read_resolved(const Path& folder) {
  return Document::read(folder / kResolvedFile, kMaxResolvedBytes);
}

SavedRun load_saved_run(const Path& folder, const Names& assignments, const Notify& notify) {
  Document document = read_resolved(folder);
  for (const std::string& assignment : assignments) document.set(assignment);

  Snapshot snapshot = newest_snapshot(folder, notify);
  const Scenario before = scenario_of(snapshot);
  SavedRun run{load_scenario(document, silently, &snapshot.state), std::move(snapshot.moment),
               std::move(snapshot.state)};

  for (const std::string& key : differences(before.resolved, run.scenario.resolved)) {
    if (is_stop_key(key)) restart_stop_rule(run);
    if (may_change(key)) continue;
    throw InputError(
        fmt::format("{}: {}: this run has {}, and a resumed run can change only steps, duration, [stop], "
                    "output.snapshot_every and output.report; to start a new run from its last state, use "
                    "`drover export --final`",
                    member_or_nearest_table(document.root(), key).place.describe(), key,
                    shown(member_or_nearest_table(before.resolved, key))));
  }
  if (run.scenario.steps < run.moment.clock.step) {
    const char* key = document.root().find("duration") != nullptr ? "duration" : "steps";
    throw InputError(
        fmt::format("{}: {}: the run is already at step {} ({} s), so this must be at least that",
                    member_or_nearest_table(document.root(), key).place.describe(), key,
                    run.moment.clock.step, run.moment.time));
  }
  derive_columns(run.scenario, run.state);
  return run;
}

}  // namespace drover
