// The outcome of a run, for programs and for people.
#pragma once

#include <string>

#include "host/engine/scenario/scenario.h"
#include "host/engine/snapshot/snapshot.h"
#include "host/io/text/words.h"

namespace drover {

enum class StoppedBy { kSteps, kConverged, kContained, kCondition, kInterrupted, kFailed };

/// Returns the name that summary.json uses for a cause.
const char* name_of(StoppedBy cause);

/// Tells why a run stopped at that clock. A run that could still go on counts as interrupted.
StoppedBy stopped_by(const Scenario& scenario, const Clock& clock, const Schedule& schedule);

/// Why the stop rule of a run that has ended may not mean what its user expects; empty if all is well.
std::string stop_rule_warning(const Clock& clock, const Schedule& schedule);

/// For a run that has contained its herds: why that may mislead, or else an empty text.
std::string containment_warning(const Scenario& scenario, const Value& metrics, const Value& structure);

struct Summary {
  std::string backend, device;
  std::size_t agents = 0;
  Moment moment;
  StoppedBy stopped_by = StoppedBy::kSteps;
  double agent_steps_per_second = 0;
  std::string state_hash;  ///< empty after a failure
  Value structure;         ///< empty unless the run came to its end
  std::string warning;     ///< from containment_warning
  std::string error;
  bool resumable = true;  ///< false if the failure would recur
  Path folder;            ///< empty without output
  bool wants_report = false;

  std::string json() const;
  std::string text() const;
};

/// Returns a run folder's summary if it describes this step or a failure, and otherwise an empty table. Warns
/// of a summary whose state hash is not that of `state`.
Value read_summary(const Path& folder, std::int64_t step, const State& state, const Notify& notify);

}  // namespace drover
