// Runs whole scenarios and studies into folders, as the commands of the drover program do. For bad input, all
// functions throw InputError before they change anything.
#pragma once

#include <map>
#include <vector>

#include "drover/input.h"
#include "drover/options.h"

namespace drover {

struct RunStatus {
  std::int64_t step = 0, last_step = 0;
  std::size_t agents = 0;
  bool may_stop_early = false;
  std::string note{};  ///< text for display, with the metric that shows progress
};

struct RunOutput {
  std::filesystem::path folder{};  ///< the output folder; if empty, a new one is made under runs/
  bool force = false;              ///< replaces the run or study there
  bool no_files = false;           ///< writes no files; only for a run

  /// If set, a run calls this once with `agents` = 0 when its input has been checked, and then every so many
  /// steps.
  std::function<void(const RunStatus&)> progress{};
};

struct RunResult {
  std::string stopped_by;  ///< "steps", "converged", "contained", "condition", "interrupted" or "failed"
  std::string error;       ///< the cause, if the run failed
  bool resumable;          ///< whether the run is unfinished, so that `resume` can continue it
  std::int64_t steps;
  double time;
  std::map<std::string, double> metrics;
  std::string state_hash;
  std::filesystem::path folder, page;  ///< empty if there is none
  std::string json, text;              ///< the contents of summary.json, and a summary for people
};

DROVER_API RunResult run(const Input& scenario, const RunOutput& output = {}, const Options& options = {});

/// Continues the run in `output.folder`. `changes` are KEY=VALUE settings of steps, duration, the keys of
/// [stop], output.snapshot_every or output.report.
DROVER_API RunResult resume(const RunOutput& output, const std::vector<std::string>& changes = {},
                            const Options& options = {});

struct StudyResult {
  bool complete = false;  ///< false after an interrupt; repeating the call then continues the study
  std::size_t runs = 0, failed = 0;
  std::filesystem::path folder{};  ///< holds runs.csv and summary.csv
};

/// Does the runs of a study that its folder still lacks, in this process. The default folder is the study's
/// name under runs/.
DROVER_API StudyResult run_study(const Input& study, const RunOutput& output = {},
                                 const Options& options = {});

/// Returns the HTML page that shows a run's or a study's folder.
DROVER_API std::string report(const std::filesystem::path& folder, const Options& options = {});

/// Returns the path of a run's trajectory.h5. For a run that was killed, that file is made first.
DROVER_API std::filesystem::path trajectory(const std::filesystem::path& folder, const Options& options = {});

/// Runs the drover program with the arguments that follow its name. It prints, catches signals, and returns
/// the exit status.
DROVER_API int command_line(const std::vector<std::string>& arguments);

}  // namespace drover
