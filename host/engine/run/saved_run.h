// A run as its folder has it.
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

/// Such as "its seed is 2, not 1", for the first key by which the resolved scenario `other` cannot be that of
/// the run with `own`. Empty if there is none.
std::string describe_difference(const Value& other, const Value& own);

/// The newest whole snapshot, and resolved.toml with the KEY=VALUE `assignments`. Throws InputError if that
/// scenario would not have led to the snapshot. A changed stop rule counts its steps afresh.
SavedRun load_saved_run(const Path& folder, const Names& assignments, const Notify& notify);

/// With the scenario that it holds. Throws InputError if it is no whole snapshot.
SavedRun load_lone_snapshot(const Path& path);

}  // namespace drover
