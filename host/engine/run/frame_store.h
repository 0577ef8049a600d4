// Keeps a run's frames safe until they are assembled into trajectory.h5.
//
// An HDF5 file can be corrupted if its writer is killed. So frames go to raw files, each frame with its own
// checksum and at an offset that follows from its step. A step's frame is the same in every attempt at a run.
// A resumed run therefore writes some frames again and takes others from the trajectory of an earlier
// attempt, and nothing has to be undone.
#pragma once

#include <map>
#include <optional>

#include "host/engine/scenario/scenario.h"
#include "host/engine/snapshot/trajectory.h"

namespace drover {

/// Returns the number of steps between frames for a run that has reached `step`, or 0 for no frames. Unless
/// the scenario sets it, it is a power of two. Since a run may stop at any time, it doubles whenever there
/// would be too many frames. docs/guides/scenarios.md states the limits.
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

  /// Returns the earliest step written by this writer. The frames from that step on are known to be complete.
  std::int64_t first_written() const { return first_written_; }

 private:
  const Scenario& scenario_;
  std::map<std::int64_t, File> open_;  ///< open raw files, by the steps between their frames
  std::int64_t interval_ = 1;
  std::int64_t first_written_ = INT64_MAX;
};

/// Reads frames from the raw files. It opens them all at once, so that it can still read any that a run in
/// progress removes.
class RawFrameReader {
 public:
  RawFrameReader(const Path& run_folder, const Scenario& scenario);

  bool has_files() const { return !open_.empty(); }

  /// Reads the frame of `step` into `state`. Returns false if that frame is missing or only partly written.
  bool read(std::int64_t step, State& state) const;

  /// Notes that the frame of `step`, and those before it, will not be read again.
  void release(std::int64_t step) const;

 private:
  const Scenario& scenario_;
  std::map<std::string, File> open_;  ///< by name
};

}  // namespace drover
