#include "host/run/recorder.h"

#include <algorithm>
#include <limits>

#include "host/run/folder.h"
#include "host/simulation/replica.h"

namespace drover {
namespace {

bool is_multiple(std::int64_t step, std::int64_t every) { return every > 0 && step % every == 0; }

std::int64_t steps_to_multiple(std::int64_t step, std::int64_t every) {
  return every > 0 ? every - step % every : std::numeric_limits<std::int64_t>::max();
}

}  // namespace

Recorder::Recorder(const Path& folder, const Scenario& scenario, State& state, std::int64_t step,
                   std::chrono::duration<double> snapshot_interval, const Notify& notify)
    : folder_(folder),
      scenario_(scenario),
      state_(state),
      notify_(notify),
      snapshot_interval_(snapshot_interval),
      metrics_(folder / kMetricsFile, scenario, step, notify),
      frames_(folder, scenario) {}

void Recorder::begin(std::int64_t step) {
  std::filesystem::remove(folder_ / kSummaryFile);
  std::filesystem::remove(folder_ / kReportFile);
  metrics_.rewind();
  if (frame_due(step)) frames_.write(step, state_);
  if (!scenario_.output.frames_every && frame_interval(scenario_, step) == 0) {
    notify_(
        "two frames would pass 1 GB, so none are written; output.frames_every asks for them all the same");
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

void Recorder::record_state(Backend& backend, const Moment& moment) {
  const bool frame = frame_due(moment.clock.step);
  const bool snapshot = is_multiple(moment.clock.step, scenario_.output.snapshot_every) ||
                        Time::now() - last_snapshot_ >= snapshot_interval_;
  if (!frame && !snapshot) return;
  writer_.wait();  // for the buffer
  if (snapshot) last_snapshot_ = Time::now();
  const std::vector<ColumnSet> all(state_.size(), kAllColumns);
  auto arrive = backend.read(0, snapshot ? all : scenario_.output.frame_columns, state_);
  writer_.submit([this, arrive = std::move(arrive), frame, snapshot, moment] {
    arrive();
    if (frame) {
      derive_columns(scenario_, state_);
      frames_.write(moment.clock.step, state_);
    }
    if (snapshot) commit(moment);
  });
}

/// A snapshot vouches for all rows and frames up to its step, so those reach the disk first.
void Recorder::commit(const Moment& moment) {
  metrics_.sync();
  frames_.sync();
  add_snapshot(folder_, to_toml(scenario_.resolved), moment, state_);
}

void Recorder::finish(const Moment& moment) {
  commit(moment);
  metrics_.finish(moment.clock.step, moment.metrics);
  metrics_.sync();
  frames_.assemble(moment.clock.step, state_, notify_);
}

}  // namespace drover
