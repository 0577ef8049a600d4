// The frames that a run folder has, in its trajectory and its raw files. Reading them changes nothing.
#pragma once

#include "host/engine/run/frame_store.h"

namespace drover {

/// Throws InputError if the trajectory at `path` was not made with that resolved scenario.
void require_own_trajectory(const TrajectoryReader& trajectory, const Path& path, const Value& resolved);

/// The run's trajectory.h5 is there, but cannot be read.
struct DamagedTrajectory : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// Renames a trajectory that has that `damage`, with a warning, so that a new one can take its place. The
/// caller must have the folder's lock.
void set_trajectory_aside(const Path& run_folder, std::string_view damage, const Notify& notify);

class StoredFrames {
 public:
  /// Finds the frames up to `step`, at which the run has the state `last`. Keeps the references to `scenario`
  /// and `last`. Raw frames from the step `trusted_from` on are not checked beforehand. Throws InputError for
  /// frames of another run, and DamagedTrajectory for a trajectory that cannot be read.
  StoredFrames(const Path& run_folder, const Scenario& scenario, std::int64_t step, const State& last,
               std::int64_t trusted_from = INT64_MAX);

  /// The last frame is that of `step`, unless the run keeps no frames.
  const Frames& frames() const { return frames_; }

  /// Says which frames are missing; empty if none is.
  const std::string& loss() const { return loss_; }

  /// Whether trajectory.h5 ends at `step`.
  bool is_assembled() const { return trajectory_ && trajectory_->frames().steps.back() == step_; }

  /// Reads the frame of a step. The result is valid until the next call.
  const State& at(std::int64_t step);

  /// Writes all frames to trajectory.h5, and keeps the raw files. The caller must have the folder's lock.
  void assemble();

 private:
  void open_trajectory();
  bool in_trajectory(std::int64_t step) const;
  bool read(std::int64_t step);
  void require_own_last_frame();
  void list_frames(std::int64_t trusted_from);

  Path folder_;
  const Scenario& scenario_;
  std::int64_t step_;
  const State& last_;
  /// Opened first, since a run removes its raw files only after its trajectory is there.
  RawFrameReader raw_;
  std::optional<TrajectoryReader> trajectory_;
  Frames frames_;
  std::string loss_;
  State buffer_;
};

}  // namespace drover
