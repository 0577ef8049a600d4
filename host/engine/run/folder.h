// A run folder: its files, its lock and its snapshots.
#pragma once

#include <optional>
#include <string>

#include "host/engine/run/folder_lock.h"
#include "host/engine/snapshot/snapshot.h"
#include "host/io/text/words.h"

namespace drover {

inline constexpr const char* kScenarioFile = "scenario.toml";
inline constexpr const char* kResolvedFile = "resolved.toml";
inline constexpr const char* kMetricsFile = "metrics.csv";
inline constexpr const char* kTrajectoryFile = "trajectory.h5";
inline constexpr const char* kSummaryFile = "summary.json";
inline constexpr const char* kReportFile = "report.html";
inline constexpr const char* kSnapshotFolder = "snapshots";
inline constexpr const char* kFrameFolder = "frames";
inline constexpr const char* kJournalFolder = "journal";  ///< only a study has it

bool holds_run(const Path& folder);

/// Throws InputError unless `folder` holds a run.
void require_run(const Path& folder);

/// Whether `path` is one of those entries of `folder`, or lies in one.
bool lies_within(const Path& path, const Path& folder, const Names& entries);

/// Whether `path` is one of the files that drover keeps in the run `folder`.
bool is_part_of_run(const Path& path, const Path& folder);

/// Writes a snapshot, then removes all others but the one before it.
void add_snapshot(const Path& folder, const std::string& scenario, const Moment& moment, const State& state);

/// Warns of each damaged one that is newer. Throws InputError if none is whole.
Snapshot newest_snapshot(const Path& folder, const Notify& notify);

/// Such as runs/swarm-20260301-142500, a name that is not taken. It is reserved for a NewFolder, or until it
/// is released.
Path new_folder_name(const std::string& scenario_name);
void release_folder_name(const Path& folder);

/// A run folder in the making. It is filled under a hidden name, and leaves no trace unless committed.
class NewFolder {
 public:
  /// Throws InputError if `destination` is neither new, nor empty, nor (with `force`) a run.
  NewFolder(const Path& destination, bool force);
  NewFolder(const NewFolder&) = delete;
  NewFolder& operator=(const NewFolder&) = delete;
  ~NewFolder();

  const Path& staging() const { return staging_; }

  /// Returns the lock on the finished folder. Files that drover did not write stay in a replaced run.
  std::unique_ptr<FolderLock> commit();

 private:
  Path destination_, staging_;
  bool existed_ = false;
  std::unique_ptr<FolderLock> lock_;
};

}  // namespace drover
