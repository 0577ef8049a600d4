// A run as its folder has it.
#pragma once

#include "host/scenario/scenario.h"
#include "host/snapshot/snapshot.h"

namespace drover {

struct SavedRun {
  Scenario scenario;
  Moment moment;
  State state;
};

Document read_resolved(const Path& folder);

/// The newest whole snapshot, and resolved.toml with the KEY=VALUE `assignments`. Throws InputError if that
/// scenario would not have led to the snapshot. A changed stop rule counts its steps afresh.
SavedRun load_saved_run(const Path& folder, const Names& assignments, const Notify& notify);

/// With the scenario that it holds. Throws InputError if it is no whole snapshot.
SavedRun load_lone_snapshot(const Path& path);

}  // namespace drover
