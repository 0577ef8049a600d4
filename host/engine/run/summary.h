// The outcome of a run, for programs and for people.
#pragma once

#include <string>

#include "host/engine/snapshot/snapshot.h"
#include "host/io/text/words.h"

namespace drover {

enum class StoppedBy { kSteps, kConverged, kContained, kInterrupted, kFailed };

/// As in summary.json.
const char* name_of(StoppedBy cause);

/// Of a run at that clock.
StoppedBy stopped_by(const Clock& clock, const Schedule& schedule);

/// Why the stop rule of a run that has ended may not mean what its user expects; empty if all is well.
std::string stop_rule_warning(const Clock& clock, const Schedule& schedule);

/// Says so if cows that count as contained will coast out of the zone; empty otherwise.
std::string containment_warning(const Value& metrics, const Value& structure);

struct Summary {
  std::string backend, device;
  std::size_t agents = 0;
  Moment moment;
  StoppedBy stopped_by = StoppedBy::kSteps;
  double agent_steps_per_second = 0;
  std::string state_hash;  ///< empty after a failure
  Value structure;         ///< empty unless the run came to its end
  std::string error;
  bool resumable = true;  ///< false if the failure would recur
  Path folder;            ///< empty without output
  bool wants_report = false;

  std::string json() const;
  std::string text() const;
};

/// A run folder's summary, if it tells of this step; otherwise an empty table. Warns of one that tells of
/// another state.
Value read_summary(const Path& folder, std::int64_t step, const State& state, const Notify& notify);

}  // namespace drover
