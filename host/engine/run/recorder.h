// Writes a run's metrics, frames and snapshots when they are due, while the next steps run.
#pragma once

#include <chrono>

#include "host/engine/run/frame_store.h"
#include "host/engine/run/metrics_file.h"
#include "host/engine/run/writer_thread.h"
#include "host/engine/snapshot/snapshot.h"
#include "host/engine/stepping/batch.h"
#include "host/io/text/held_folder.h"

namespace drover {

class Recorder {
 public:
  /// Checks the folder's files for a run at that `moment`, and changes none. `state` holds its columns, and
  /// is the recorder's buffer from `begin` until `drain` returns.
  Recorder(const HeldFolder& folder, const Scenario& scenario, State& state, const Moment& moment,
           std::chrono::duration<double> snapshot_interval, const Notify& notify);

  /// Says which frames of the earlier steps are missing; empty if none is.
  const std::string& lost_frames() const { return lost_frames_; }

  /// Starts recording at `step`. Removes the rows of later steps, and the summary and report of an earlier
  /// end.
  void begin(std::int64_t step);

  /// The most steps that can be taken after `step` without missing a frame or a snapshot.
  std::int64_t steps_until_due(std::int64_t step) const;

  void record_metrics(std::vector<Sample> samples);

  /// Writes the frame and snapshot that are due, if any, of the batch's first slot.
  void record_state(Batch& batch, const Moment& moment);

  void drain() { writer_.wait(); }

  /// Writes the last snapshot, row of metrics and frame, and assembles the trajectory. Call it after `drain`,
  /// with the final columns in `state`. This thread runs `meanwhile`, and no interrupt stops the writing.
  void finish(const Moment& moment, const std::function<void()>& meanwhile);

 private:
  using Time = std::chrono::steady_clock;

  bool frame_due(std::int64_t step) const;
  void write_frame(std::int64_t step);
  void commit(const Moment& moment);
  void write_last_files(const Moment& moment);

  const HeldFolder& folder_;
  const Scenario& scenario_;
  State& state_;
  const Notify& notify_;
  std::chrono::duration<double> snapshot_interval_;
  Time::time_point last_snapshot_ = Time::now();
  MetricsFile metrics_;
  RawFrameWriter frames_;
  std::string lost_frames_;
  bool has_damaged_trajectory_ = false;  ///< whether an earlier attempt left an unreadable trajectory
  WriterThread writer_;                  ///< last, so that it ends before what its jobs use
};

}  // namespace drover
