// What the drover program needs besides the public API. None of it is exported.
#pragma once

#include "drover/input.h"
#include "drover/options.h"
#include "host/io/text/file.h"
#include "host/io/text/words.h"

namespace drover {

/// The most that Options::threads may be.
inline constexpr int kMostThreads = 1024;

/// A file, or else a shipped example of that name, with some KEY=VALUE applied. Throws InputError.
Input scenario_input(const std::string& name, const Names& assignments);

/// Throws InputError for an unknown back end, or a number of threads that is out of range.
void check_options(const Options& options);

struct CommandOption {
  const char* names;  ///< "out", or "o,out" with a short form
  const char* value;  ///< its placeholder in the help; null for a flag
  const char* help;
};

/// What the models have registered for the command "fit" or "score".
struct AnalysisHelp {
  Names models, examples;
  std::vector<CommandOption> options;
};
AnalysisHelp analysis_help(std::string_view command);

/// An answer in both forms that a command can print.
struct Answer {
  std::string text, json;
};

/// The list of the shipped examples, or with a name that one example.
Answer describe_examples(const std::string& name);

/// The version, and the processors of this machine.
Answer describe_machine();

/// Compares a GPU with the CPU on every model, times both, and writes the outcome to `file`. Without a GPU it
/// compares the CPU's fastest SIMD level with plain floats.
struct SelfTestRequest {
  Path file;
  double seconds;  ///< about how long it should take; each check takes at least two steps
  std::function<void(const std::string&)> print_line;
};
struct SelfTestResult {
  bool passed;
  std::string json;  ///< the contents of the file
};
SelfTestResult self_test(const SelfTestRequest& request, const Options& options);

/// Writes the page of a run or a study to `file`, or to `write` if that is "-". By default it goes into the
/// folder. Returns the file's name.
Path write_report(const Path& folder, const Path& file, const TextSink& write, const Options& options);

/// A study that the MPI ranks share if the program was started under MPI, and that runs in one process
/// otherwise.
struct SharedStudy {
  std::string name;  ///< the name of its file, or of an example
  Names assignments;
  Path folder;
  bool force, dry_run;

  std::function<Options()> options;  ///< may throw InputError, which only one rank then reports
  std::function<void()> on_checked;  ///< called once the input has passed its checks
  std::function<void(std::size_t runs_done, std::size_t runs, double share_done, double agent_steps)>
      progress;
  std::function<void(const Answer&)> present;  ///< called on the first rank only
};

/// Returns the exit status of this rank.
int run_shared_study(const SharedStudy& request);

}  // namespace drover
