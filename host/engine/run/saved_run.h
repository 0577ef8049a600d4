// Loads a run from its folder or from a single snapshot.
#pragma once

#include "host/engine/scenario/scenario.h"
#include "host/engine/snapshot/snapshot.h"

namespace drover {

struct SavedRun {
  Scenario scenario;
  Moment moment;
  State state;
};

Document read_resolved(const Path& folder);

/// Describes the first key that shows that the resolved scenario `other` is not that of the run with `own`,
/// as in "its seed is 2, not 1". Returns an empty string if there is no such key.
std::string describe_difference(const Value& other, const Value& own);

/// Loads the newest undamaged snapshot, and resolved.toml with the KEY=VALUE `assignments` applied. Throws
/// InputError if that scenario would not have led to the snapshot. A changed stop rule counts its steps
/// afresh.
SavedRun load_saved_run(const Path& folder, const Names& assignments, const Notify& notify);

/// Loads a snapshot file with the scenario that it holds. Throws InputError if it is damaged or no snapshot.
SavedRun load_lone_snapshot(const Path& path);

}  // namespace drover
