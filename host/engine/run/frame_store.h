// Keeps a run's frames safe until they are assembled into trajectory.h5.
//
// HDF5 promises nothing to a killed writer, so frames go to raw files, each at a place that follows from its
// step and with its own checksum. A step's frame is the same in every attempt at a run. So a resumed run
// writes some frames again and takes others from the trajectory of an earlier attempt, and none needs
// undoing.
#pragma once

#include <map>
#include <optional>

#include "host/engine/scenario/scenario.h"
#include "host/engine/snapshot/trajectory.h"

namespace drover {

/// Steps between frames, for a run that has come to `step`; 0 for no frames. Unless the scenario sets it, it
/// is a power of two that doubles whenever the frames would pass 256 or 1 GB (below 8 steps, 250 MB), since a
/// run may stop at any time.
std::int64_t frame_interval(const Scenario& scenario, std::int64_t step);

/// Whether a run may have frames that are not in its trajectory: it is under way, was killed, or failed.
bool has_raw_frames(const Path& run_folder);

class RawFrameWriter {
 public:
  explicit RawFrameWriter(const Scenario& scenario) : scenario_(scenario) {}

  void write(const Path& run_folder, std::int64_t step, const State& state);

  /// Waits until all frames are on the disk.
  void sync(const Path& run_folder);

  /// Removes the raw files, once the trajectory has their frames.
  void discard(const Path& run_folder);

  /// The frames from this step on are known to be whole.
  std::int64_t first_written() const { return first_written_; }

 private:
  const Scenario& scenario_;
  std::map<std::int64_t, File> open_;  ///< by period
  std::int64_t interval_ = 1;
  std::int64_t first_written_ = INT64_MAX;
};

/// Opens all raw files at once, so that it can still read those that a run under way removes.
class RawFrameReader {
 public:
  RawFrameReader(const Path& run_folder, const Scenario& scenario);

  bool has_files() const { return !open_.empty(); }

  /// False if that frame is missing or torn.
  bool read(std::int64_t step, State& state) const;

 private:
  const Scenario& scenario_;
  std::map<std::string, File> open_;  ///< by name
};

}  // namespace drover
