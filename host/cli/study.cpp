// drover study
#include "host/study/study.h"

#include <fmt/core.h>

#include <algorithm>

#include "drover/version.h"
#include "host/cli/console.h"
#include "host/cli/shared_options.h"
#include "host/cli/signals.h"
#include "host/engine/run/folder.h"
#include "host/viz/report/study_report.h"
#include "host/viz/view/findings.h"

namespace drover::cli {
namespace {

class StudyCommand {
 public:
  StudyCommand(const Arguments& arguments, study::Ranks& ranks) : arguments_(arguments), ranks_(ranks) {}

  int run() {
    ranks_.together([&] { read(); });
    if (arguments_.has("dry-run")) {
      if (ranks_.leads()) foretell(study::forecast_study(*study_, options_, ranks_));
      return 0;
    }
    int status = 0;
    const study::Effort effort =
        study::run_study(*study_, options_, ranks_, [&](const auto& results, const auto& spent) {
          present(results, spent);
          status = results.failed > 0 ? 1 : 0;
        });
    if (effort.signal == 0 || !ranks_.leads()) return status;
    tell(fmt::format("interrupted; `{}` goes on with this study",
                     input_->study_options(effort.folder, false, options_of(arguments_)).command));
    if (arguments_.has("json")) print(to_json(report(effort, false)));
    return 128 + effort.signal;
  }

 private:
  void read() {
    const Options options = options_of(arguments_);
    InputData& input = input_.emplace(InputData::of(
        InputData::find(arguments_.operand,
                        "study file; to continue a study, give its file again, and the folder as --out")));
    input.assignments = arguments_.all("set");
    options_ = input.study_options(arguments_.last("out"), arguments_.has("force"), options);
    options_.processor = [choose = options_.processor] {
      catch_signals();
      return choose();
    };
    options_.progress = [](const study::Advance& now) {
      show_runs(now.runs_done, now.runs, now.share_done, now.agent_steps);
    };
    study_.emplace(input.document, input.assignments);
  }

  void foretell(const study::Forecast& forecast) const {
    if (arguments_.has("json")) {
      print(to_json(Value::table({{"combinations", forecast.combinations},
                                  {"replicates", std::size_t{study_->design().replicates}},
                                  {"runs", forecast.runs},
                                  {"done", forecast.done},
                                  {"most_agents", forecast.most_agents},
                                  {"bytes", static_cast<std::int64_t>(forecast.bytes)}})));
      return;
    }
    const study::Design& design = study_->design();
    std::string text =
        fmt::format("{}{}: {} of {}{}\n", design.search ? "At most " : "", counted(forecast.runs, "run"),
                    counted(forecast.combinations, "combination"), counted(design.replicates, "replicate"),
                    design.search ? ", at each probe of " + design.search->key : "");
    for (const auto& [key, levels] : design.factors) {
      constexpr std::size_t kMostShown = 12;
      Names cells;
      for (const Value& level : std::span(levels).first(std::min(levels.size(), kMostShown))) {
        cells.push_back(excerpt(study::cell_of(level)));
      }
      if (levels.size() > kMostShown) cells.push_back(fmt::format("{} more", levels.size() - kMostShown));
      text += fmt::format("  {:<30}{}\n", key, list_of(cells, "and"));
    }
    print(text + fmt::format("  {:<30}{}\n  {:<30}{}\n  {:<30}about {}\n", "done already",
                             counted(forecast.done, "run"), "largest run",
                             counted(forecast.most_agents, "agent"), "memory of a process",
                             byte_size(forecast.bytes)));
  }

  Value report(const study::Effort& effort, bool complete) const {
    return Value::table(
        {{"drover_version", version()},
         {"folder", effort.folder.string()},
         {"complete", complete},
         {"backend", effort.backend},
         {"ranks", ranks_.count},
         {"threads", effort.threads},
         {"seconds", effort.seconds},
         {"agent_steps_per_second", effort.seconds > 0 ? effort.agent_steps / effort.seconds : 0.0}});
  }

  void present(const study::Results& results, const study::Effort& effort) const {
    const Path page = effort.folder / kReportFile;
    write_study_page(effort.folder, options_, results);
    if (results.failed > 0) {
      tell(fmt::format("error: {} failed, as {} lists; the first: {}", counted(results.failed, "run"),
                       (effort.folder / study::kRunsFile).string(),
                       failures_table(results, 1).rows.front().back()));
    }
    if (arguments_.has("json")) {
      Value value = report(effort, true);
      value.set("runs", results.runs);
      value.set("new_runs", effort.runs);
      value.set("finished", results.finished);
      value.set("failed", results.failed);
      print(to_json(value));
      return;
    }
    constexpr std::size_t kRows = 30;
    const std::size_t quantities = results.finished > 0 ? 1 : 2;
    const std::string work =
        effort.runs == 0
            ? "All runs were done before."
            : fmt::format("{} took {} s, at {:.3g} agent-steps a second on {}.", counted(effort.runs, "run"),
                          brief_number(effort.seconds), effort.agent_steps / effort.seconds, effort.backend);
    print(fmt::format("{}\n{}{}\n{}\n{}\n", study_outcome(results),
                      findings_table(results, quantities, kRows).aligned(),
                      scaling_table(results, quantities, kRows).aligned(), work, printable(page.string())));
  }

  const Arguments& arguments_;
  study::Ranks& ranks_;
  std::optional<InputData> input_;
  study::StudyOptions options_;
  std::optional<study::StudyFile> study_;
};

/// Only rank 0 speaks, and gives the exit status: mpirun kills all ranks as soon as one fails.
int run_study_command(const Arguments& arguments) {
  const std::unique_ptr<study::Ranks> ranks = study::join_ranks();
  try {
    return StudyCommand(arguments, *ranks).run();
  } catch (const std::runtime_error&) {
    if (ranks->leads()) throw;
    return 0;
  }
}

}  // namespace

Command study_command() {
  return {
      "study",
      "STUDY",
      "Sweep or search scenario keys, with replicates and statistics",
      "STUDY is a TOML file, or the name of an example. The folder gets runs.csv, summary.csv, timings.csv,\n"
      "curves.h5 and report.html. Run again, the command does only what is missing: after a kill, or with "
      "more\n"
      "replicates or values. Under mpirun, the ranks share the runs.\n\n"
      "Examples:\n"
      "  drover study projection\n"
      "  drover example convergence > my.toml\n"
      "  drover study my.toml --set replicates=50 --dry-run\n"
      "  mpirun -n 4 drover study my.toml --out runs/mine\n",
      {{"o,out", "DIR", "The study's folder (default: its name under runs/)"},
       {"dry-run", nullptr, "Check the study, and give its runs and memory"},
       {"force", nullptr, "Replace the study that DIR holds"},
       {"set", "KEY=VALUE", "Set a scenario key, replicates, seed, sweep.KEY or search.KEY; repeatable"},
       kBackend,
       kThreads,
       kJson},
      &run_study_command};
}

}  // namespace drover::cli
