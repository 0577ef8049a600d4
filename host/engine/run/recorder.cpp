#include "host/engine/run/recorder.h"

#include <algorithm>
#include <limits>

#include "host/engine/run/folder.h"
#include "host/engine/run/stored_frames.h"
#include "host/engine/stepping/replica.h"

namespace drover {
namespace {

bool is_multiple(std::int64_t step, std::int64_t every) { return every > 0 && step % every == 0; }

std::int64_t steps_to_multiple(std::int64_t step, std::int64_t every) {
  return every > 0 ? every - step % every : std::numeric_limits<std::int64_t>::max();
}

}  // namespace

Recorder::Recorder(const HeldFolder& folder, const Scenario& scenario, State& state, const Moment& moment,
                   std::chrono::duration<double> snapshot_interval, const Notify& notify)
    : folder_(folder),
      scenario_(scenario),
      state_(state),
      notify_(notify),
      snapshot_interval_(snapshot_interval),
      metrics_(folder.path() / kMetricsFile, scenario, moment, notify),
      frames_(scenario) {
  try {
    lost_frames_ = StoredFrames(folder.path(), scenario, moment.clock.step, state).loss();
  } catch (const DamagedTrajectory& error) {
    lost_frames_ = error.what();
    has_damaged_trajectory_ = true;
  }
}

void Recorder::begin(std::int64_t step) {
  folder_.with_descriptor_path([&](const Path& folder) {
    std::filesystem::remove(folder / kSummaryFile);
    std::filesystem::remove(folder / kReportFile);
  });
  if (has_damaged_trajectory_) {
    folder_.with_path([&](const Path& folder) { set_trajectory_aside(folder, lost_frames_, notify_); });
  }
  metrics_.rewind();
  if (frame_due(step)) write_frame(step);
  if (!scenario_.output.frames_every && frame_interval(scenario_, step) == 0) {
    notify_(
        "no frames are written, because two would exceed 1 GB; set output.frames_every to write them anyway");
  }
}

bool Recorder::frame_due(std::int64_t step) const {
  return is_multiple(step, frame_interval(scenario_, step));
}

std::int64_t Recorder::steps_until_due(std::int64_t step) const {
  return std::min(steps_to_multiple(step, frame_interval(scenario_, step + 1)),
                  steps_to_multiple(step, scenario_.output.snapshot_every));
}

void Recorder::record_metrics(std::vector<Sample> samples) {
  if (scenario_.output.metrics_every == 0) return;
  writer_.submit([this, taken = std::move(samples)] { metrics_.append(taken); });
}

void Recorder::record_state(Batch& batch, const Moment& moment) {
  const bool frame = frame_due(moment.clock.step);
  const bool snapshot = is_multiple(moment.clock.step, scenario_.output.snapshot_every) ||
                        Time::now() - last_snapshot_ >= snapshot_interval_;
  if (!frame && !snapshot) return;
  writer_.wait();  // the writer may still be using `state_`
  if (snapshot) last_snapshot_ = Time::now();
  const std::vector<ColumnSet> all(state_.size(), kAllColumns);
  auto finish_read = batch.start_read(0, snapshot ? all : scenario_.output.frame_columns, state_);
  writer_.submit([this, finish_read = std::move(finish_read), frame, snapshot, moment] {
    finish_read();
    if (frame) {
      derive_columns(scenario_, state_);
      write_frame(moment.clock.step);
    }
    if (snapshot) commit(moment);
  });
}

void Recorder::write_frame(std::int64_t step) {
  folder_.with_path([&](const Path& folder) { frames_.write(folder, step, state_); });
}

/// Writes a snapshot. Resuming from it relies on all rows and frames up to its step, so those are synced
/// first.
void Recorder::commit(const Moment& moment) {
  metrics_.sync();
  folder_.with_path([&](const Path& folder) { frames_.sync(folder); });
  folder_.with_descriptor_path(
      [&](const Path& folder) { add_snapshot(folder, to_toml(scenario_.resolved), moment, state_); });
}

void Recorder::finish(const Moment& moment, const std::function<void()>& meanwhile) {
  writer_.submit([this, moment] { write_last_files(moment); });
  meanwhile();
  writer_.wait();
  if (!lost_frames_.empty()) notify_("warning: " + lost_frames_);
}

void Recorder::write_last_files(const Moment& moment) {
  commit(moment);
  metrics_.finish(moment.clock.step, moment.metrics);
  metrics_.sync();
  folder_.with_path([&](const Path& folder) {
    StoredFrames stored(folder, scenario_, moment.clock.step, state_, frames_.first_written());
    stored.assemble();
    lost_frames_ = stored.loss();
  });
  folder_.with_descriptor_path([&](const Path& folder) {
    frames_.discard(folder);
    std::filesystem::remove(folder / kReportFile);  // `drover report` may have shown an earlier step
  });
}

}  // namespace drover
