// Keeps a run's frames safe until they are assembled into trajectory.h5.
//
// HDF5 promises nothing to a killed writer, so frames go to raw files, each at a place that follows from its
// step and with its own checksum. A step's frame is the same in every attempt at a run. So a resumed run
// writes some frames again and takes others from the trajectory of an earlier attempt, and none needs
// undoing.
#pragma once

#include <map>
#include <optional>

#include "host/scenario/scenario.h"
#include "host/snapshot/trajectory.h"

namespace drover {

/// Steps between frames, for a run that has come to `step`; 0 for no frames. Unless the scenario sets it, it
/// is a power of two that doubles whenever the frames would pass 256 or 1 GB (below 8 steps, 250 MB), since a
/// run may stop at any time.
std::int64_t frame_interval(const Scenario& scenario, std::int64_t step);

/// Whether a run has frames that are not in its trajectory: it is under way, was killed, or failed.
bool has_loose_frames(const Path& run_folder);

class FrameStore {
 public:
  FrameStore(const Path& run_folder, const Scenario& scenario);

  void write(std::int64_t step, const State& state);

  /// Waits until all frames are on the disk.
  void sync();

  /// Writes trajectory.h5 up to the state `last` at `step`, then removes the raw files.
  void assemble(std::int64_t step, const State& last, const Notify& notify);

 private:
  /// Raw files are named by the steps between their frames. With a growing interval, the odd multiples of
  /// each power of two have a file, which is deleted when the interval has passed them.
  std::int64_t period_of(std::int64_t step) const;
  std::uint64_t offset_of(std::int64_t step) const;
  Path path_of(std::int64_t period) const;
  std::uint64_t checksum(std::int64_t step, const State& state) const;
  bool read_raw(std::int64_t step, State& state) const;

  const Scenario& scenario_;
  const std::vector<ColumnSet>& columns_;
  Path folder_, trajectory_;
  std::map<std::int64_t, File> open_;  ///< by period
  std::int64_t interval_ = 1;
  std::int64_t first_written_ = INT64_MAX;  ///< earlier frames may be missing or torn
};

}  // namespace drover
