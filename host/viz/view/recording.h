// What a run folder has to show, however the run ended.
#pragma once

#include <optional>

#include "host/engine/run/saved_run.h"
#include "host/engine/run/stored_frames.h"

namespace drover {

class Recording {
 public:
  /// Throws InputError if the folder has no undamaged snapshot. Warns of frames that cannot be read.
  /// It changes nothing in the folder, so the run may be under way.
  Recording(const Path& folder, const Notify& notify);
  Recording(const Recording&) = delete;
  Recording& operator=(const Recording&) = delete;

  const Path& folder() const { return folder_; }
  std::string name() const;

  const Scenario& scenario() const { return run_.scenario; }
  const Moment& end() const { return run_.moment; }
  const State& last() const { return run_.state; }
  bool finished() const;

  /// Returns the run's summary.json, which is empty for a run that was killed or is under way.
  const Value& summary() const { return summary_; }

  /// Returns the steps of the frames, in ascending order. The last state is always the last frame, and may be
  /// the only one.
  const std::vector<std::int64_t>& steps() const { return steps_; }

  /// Why the last state is the only frame; empty if there are others, or the run took no step.
  const std::string& why_no_frames() const { return why_no_frames_; }

  /// Returns the columns of a population that all frames have.
  ColumnSet columns(std::size_t population) const;

  /// Reads a frame. The result is valid until the next call.
  const State& frame(std::size_t index);

  /// The state at any step up to the last, by stepping there again from the start.
  State replay(std::int64_t step, const Notify& notify) const;

 private:
  Path folder_;
  SavedRun run_;
  Value summary_;
  std::optional<StoredFrames> frames_;  ///< refers to `run_`
  std::vector<std::int64_t> steps_;
  std::string why_no_frames_;
};

/// Picks at most `most` of the indices below `count`: evenly spaced ones from 0, and always the last.
std::vector<std::size_t> spaced_indices(std::size_t count, std::size_t most);

}  // namespace drover
