#include "host/engine/run/stored_frames.h"

#include <fmt/format.h>

#include <algorithm>

#include "drover/error.h"
#include "host/engine/run/folder.h"
#include "host/engine/run/saved_run.h"
#include "host/engine/stepping/replica.h"

namespace drover {
namespace {

[[noreturn]] void refuse_foreign(const Path& path, std::string_view evidence) {
  throw InputError(fmt::format("{}: this is from another run: {}; put the run's own back, or move this away",
                               path.string(), evidence));
}

}  // namespace

void require_own_trajectory(const TrajectoryReader& trajectory, const Path& path, const Value& resolved) {
  const std::string difference =
      describe_difference(parse_toml(trajectory.scenario(), path.string()), resolved);
  if (!difference.empty()) refuse_foreign(path, difference);
}

void set_trajectory_aside(const Path& run_folder, std::string_view damage, const Notify& notify) {
  const Path trajectory = run_folder / kTrajectoryFile;
  const Path kept = trajectory.string() + ".unreadable";
  std::filesystem::rename(trajectory, kept);
  notify(fmt::format("warning: {}; it is kept as {}", damage, kept.string()));
}

StoredFrames::StoredFrames(const Path& run_folder, const Scenario& scenario, std::int64_t step,
                           const State& last, std::int64_t trusted_from)
    : folder_(run_folder),
      scenario_(scenario),
      step_(step),
      last_(last),
      raw_(run_folder, scenario),
      frames_{.columns = scenario.output.frame_columns},
      buffer_(empty_state(scenario)) {
  try {
    open_trajectory();
    require_own_last_frame();
  } catch (const InputError&) {
    throw;
  } catch (const std::system_error&) {
    throw;
  } catch (const std::runtime_error& error) {
    throw DamagedTrajectory(error.what());
  }
  list_frames(trusted_from);
  for (const std::int64_t at : frames_.steps) frames_.times.push_back(scenario_.time_at(at));
}

void StoredFrames::open_trajectory() {
  const Path path = folder_ / kTrajectoryFile;
  if (!std::filesystem::exists(path)) return;
  const TrajectoryReader& trajectory = trajectory_.emplace(path);
  require_own_trajectory(trajectory, path, scenario_.resolved);
  const auto same_agents = [](const Table& one, const Table& other) {
    return one.name() == other.name() && &one.rule() == &other.rule() && one.rows() == other.rows();
  };
  if (!std::ranges::equal(trajectory.empty_state(), last_, same_agents)) {
    refuse_foreign(path, "it has other agents");
  }
  for (std::size_t index = 0; index < last_.size(); ++index) {
    // It may lack the columns that only pictures need.
    frames_.columns[index] &= trajectory.frames().columns.at(index);
  }
}

bool StoredFrames::in_trajectory(std::int64_t step) const {
  return trajectory_ && std::ranges::binary_search(trajectory_->frames().steps, step);
}

bool StoredFrames::read(std::int64_t step) {
  if (!in_trajectory(step)) return raw_.read(step, buffer_);
  const std::vector<std::int64_t>& steps = trajectory_->frames().steps;
  trajectory_->read(std::ranges::lower_bound(steps, step) - steps.begin(), buffer_);
  return true;
}

// Two runs of one scenario still differ if their files of agents do.
void StoredFrames::require_own_last_frame() {
  const std::int64_t interval = frame_interval(scenario_, step_);
  if ((!in_trajectory(step_) && (interval == 0 || step_ % interval != 0)) || !read(step_)) return;
  for_each_column(buffer_, frames_.columns, [&](const Table& table, std::size_t column) {
    if (column < table.first_stored() ||
        std::ranges::equal(table.bytes(column), last_[&table - buffer_.data()].bytes(column))) {
      return;
    }
    refuse_foreign(folder_ / (in_trajectory(step_) ? kTrajectoryFile : kFrameFolder),
                   fmt::format("its {}.{} at step {} is not that of the snapshot", table.name(),
                               table.name_of(column), step_));
  });
}

void StoredFrames::list_frames(std::int64_t trusted_from) {
  std::int64_t interval = frame_interval(scenario_, step_);
  if (interval == 0) return;
  const auto exists = [&](std::int64_t at) {
    return at >= trusted_from || in_trajectory(at) || raw_.read(at, buffer_);
  };
  // An earlier attempt may have got further and thinned the frames already, which always keeps the first one.
  const bool may_be_thinned = !scenario_.output.frames_every && exists(0);
  while (may_be_thinned && interval < step_ && !exists(interval)) interval *= 2;
  // A killed run of an earlier release may have raw frames in between, which a reader shows too.
  const auto has_all_between = [&](std::int64_t half) {
    return half < step_ && exists(half) && exists((step_ - 1 - half) / (2 * half) * (2 * half) + half);
  };
  while (may_be_thinned && trusted_from == INT64_MAX && interval > 1 && has_all_between(interval / 2)) {
    interval /= 2;
  }
  std::vector<std::int64_t> lost;
  for (std::int64_t at = 0; at < step_; at += interval) (exists(at) ? frames_.steps : lost).push_back(at);
  frames_.steps.push_back(step_);
  if (is_assembled() && !raw_.has_files()) frames_.steps = trajectory_->frames().steps;
  if (lost.empty()) return;
  loss_ = fmt::format(
      "{} lacks {} that were deleted or damaged, from step {} to {}; `drover run {}` repeats the run",
      folder_.string(), counted(lost.size(), "frame"), lost.front(), lost.back(),
      shell_word((folder_ / kResolvedFile).string()));
}

const State& StoredFrames::at(std::int64_t step) {
  if (step == step_ && !in_trajectory(step)) return last_;
  if (!read(step)) fail_on_file("read", folder_ / kFrameFolder, EIO);
  return buffer_;
}

void StoredFrames::assemble() {
  if (frames_.steps.empty()) return;
  write_trajectory(folder_ / kTrajectoryFile, to_toml(scenario_.resolved), frames_,
                   [&](std::int64_t step) -> const State& {
                     const State& frame = at(step);
                     raw_.release(step);  // so that the frames are not in memory twice
                     return frame;
                   });
}

}  // namespace drover
