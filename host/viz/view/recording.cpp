#include "host/viz/view/recording.h"

#include <fmt/format.h>

#include <algorithm>

#include "host/engine/run/folder.h"
#include "host/engine/run/summary.h"
#include "host/engine/stepping/batch.h"
#include "kernels/core/interrupt.h"

namespace drover {

Recording::Recording(const Path& folder, const Notify& notify) : folder_(folder) {
  require_run(folder);
  run_ = load_saved_run(folder, {}, notify);
  const std::int64_t step = end().clock.step;
  summary_ = read_summary(folder, step, last(), notify);
  try {
    frames_.emplace(folder, scenario(), step, last());
    const std::vector<std::int64_t>& stored = frames_->frames().steps;
    steps_.assign(stored.begin(), std::ranges::lower_bound(stored, step));
    if (!frames_->loss().empty()) notify("warning: " + frames_->loss());
  } catch (const std::runtime_error& error) {
    notify(fmt::format("warning: {}; only the last state is shown", error.what()));
    why_no_frames_ = "its frames cannot be read";
  }
  if (steps_.empty() && step > 0 && why_no_frames_.empty()) {
    why_no_frames_ = frame_interval(scenario(), step) == 0
                         ? "it kept no frames (see output.frames_every)"
                         : fmt::format("its {} is missing", kTrajectoryFile);
  }
  steps_.push_back(step);
}

std::string Recording::name() const {
  const Path whole = std::filesystem::absolute(folder_).lexically_normal();
  return (whole.has_filename() ? whole : whole.parent_path()).filename().string();
}

bool Recording::finished() const { return !running(end().clock, schedule_for(scenario())); }

ColumnSet Recording::columns(std::size_t population) const {
  return steps_.size() > 1 ? frames_->frames().columns.at(population) : kAllColumns;
}

const State& Recording::frame(std::size_t index) {
  check_interrupt();
  return index + 1 == steps_.size() ? last() : frames_->at(steps_[index]);
}

State Recording::replay(std::int64_t step, const Notify& notify) const {
  const Notify silent = [](const std::string&) {};  // the run gave these warnings at its start
  Scenario again = load_scenario(read_resolved(folder_), silent);
  again.stop.reset();  // a resumed run may have had other rules before
  again.steps = step;
  State state = start_state(again);
  if (step == 0) return state;
  notify(fmt::format("step {} has no frame{}, so the run is repeated up to it", step,
                     std::ranges::binary_search(steps_, step) ? " with that column" : ""));
  Processor processor = choose_processor("auto", 0);
  Batch batch = Batch::of_one(processor, again, state, schedule_for(again));
  batch.step({.after_call = [] { check_interrupt(); }});
  batch.read(0, state);
  derive_columns(again, state);
  return state;
}

std::vector<std::size_t> spaced_indices(std::size_t count, std::size_t most) {
  std::vector<std::size_t> indices;
  const std::size_t stride = most < 2 ? count : (count + most - 3) / (most - 1);
  for (std::size_t index = 0; most > 1 && index + 1 < count; index += stride) indices.push_back(index);
  indices.push_back(count - 1);
  return indices;
}

}  // namespace drover
