// A run folder: its files, its lock and its snapshots.
#pragma once

#include <optional>
#include <string>

#include "host/engine/run/folder_lock.h"
#include "host/engine/scenario/population_type.h"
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

/// With its defaults and a line for each agent, resolved.toml can be much longer than the scenario as
/// written.
inline constexpr std::size_t kMaxResolvedBytes = 32 * Document::kMaxBytes;

/// The unchecked keys of a stored scenario. The table is empty if the file is missing or damaged.
Value stored_scenario(const Path& scenario);

/// The `population_tables` of a stored scenario, after which a folder's copies of input files are named. If
/// the file is missing or damaged, these are only the tables that are named after rules.
std::vector<PopulationTable> populations_named_in(const Path& scenario);

bool holds_run(const Path& folder);

/// Throws InputError unless `folder` holds a run.
void require_run(const Path& folder);

/// Whether `path` is one of the named `entries` of `folder`, or lies in one.
bool lies_within(const Path& path, const Path& folder, const Names& entries);

/// Whether `path` is one of the files that drover keeps in the run `folder`.
bool is_part_of_run(const Path& path, const Path& folder);

/// Writes a snapshot, then removes all others but the one before it.
void add_snapshot(const Path& folder, const std::string& scenario, const Moment& moment, const State& state);

/// Reads the newest undamaged snapshot, and warns of damaged ones that are newer. Throws InputError if there
/// is none.
Snapshot newest_snapshot(const Path& folder, const Notify& notify);

/// Returns an unused name such as runs/example-20260301-142500. The name stays reserved until a NewFolder
/// takes it or `release_folder_name` is called.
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

  /// Moves the files into place, and returns the lock on the finished folder. If a run is replaced, the files
  /// in it that drover did not write are kept.
  std::unique_ptr<FolderLock> commit();

 private:
  Path destination_, staging_;
  bool existed_ = false;
  std::unique_ptr<FolderLock> lock_;
};

}  // namespace drover
