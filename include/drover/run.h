// Whole runs and studies into folders, as the commands of those names do them.
// All throw InputError before they change anything.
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
  std::string note{};  ///< for people: the metric that shows progress
};

struct RunOutput {
  std::filesystem::path folder{};  ///< if empty, a new one under runs/
  bool force = false;              ///< replaces the run or study there
  bool no_files = false;           ///< of a run

  /// Optional, of a run: called without agents once the input is checked, and then every so many steps.
  std::function<void(const RunStatus&)> progress{};
};

struct RunResult {
  std::string stopped_by;  ///< "steps", "converged", "contained", "interrupted" or "failed"
  std::string error;       ///< if it failed
  bool resumable;          ///< it has not come to its end, and `resume` can take it further
  std::int64_t steps;
  double time;
  std::map<std::string, double> metrics;
  std::string state_hash;
  std::filesystem::path folder, page;  ///< empty if there is none
  std::string json, text;              ///< as in summary.json, and for people
};

DROVER_API RunResult run(const Input& scenario, const RunOutput& output = {}, const Options& options = {});

/// Goes on in `output.folder`. `changes` are KEY=VALUE, of steps, duration or the stop rule.
DROVER_API RunResult resume(const RunOutput& output, const std::vector<std::string>& changes = {},
                            const Options& options = {});

struct StudyResult {
  bool complete = false;  ///< false after an interrupt; the same call then goes on
  std::size_t runs = 0, failed = 0;
  std::filesystem::path folder{};  ///< with runs.csv and summary.csv
};

/// Does what the folder lacks, in this process. Its default is the study's name under runs/.
DROVER_API StudyResult run_study(const Input& study, const RunOutput& output = {},
                                 const Options& options = {});

/// The HTML that shows a run's or a study's folder.
DROVER_API std::string report(const std::filesystem::path& folder, const Options& options = {});

/// A run's trajectory.h5. For a run that was killed, it is made first.
DROVER_API std::filesystem::path trajectory(const std::filesystem::path& folder, const Options& options = {});

/// The drover program, with the arguments after its name. It prints, catches signals, and returns its exit
/// status.
DROVER_API int command_line(const std::vector<std::string>& arguments);

}  // namespace drover
