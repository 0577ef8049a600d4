// Runs a study on all ranks of MPI, or on this process alone, and describes the outcome.
#include <fmt/format.h>

#include <algorithm>

#include "drover/version.h"
#include "host/api/inputs.h"
#include "host/api/program.h"
#include "host/engine/run/folder.h"
#include "host/viz/report/study_report.h"
#include "host/viz/view/findings.h"

namespace drover {
namespace {

class StudyCommand {
 public:
  StudyCommand(const SharedStudy& request, study::Ranks& ranks) : request_(request), ranks_(ranks) {}

  int run() {
    ranks_.together([&] { read(); });
    if (request_.dry_run) {
      if (ranks_.leads()) present_forecast(study::forecast_study(*study_, options_, ranks_));
      return 0;
    }
    int status = 0;
    const study::StudyStats stats =
        study::run_study(*study_, options_, ranks_, [&](const auto& results, const auto& spent) {
          present(results, spent);
          status = results.failed > 0 ? 1 : 0;
        });
    if (stats.signal == 0 || !ranks_.leads()) return status;
    options_.notify(fmt::format("interrupted; `{}` goes on with this study",
                                input_->study_options(stats.folder, false, request_.options()).command));
    request_.present({"", to_json(report(stats, false))});
    return 128 + stats.signal;
  }

 private:
  void read() {
    const Options options = request_.options();
    InputData& input = input_.emplace(InputData::of(InputData::find(
        request_.name, "study file; to continue a study, give its file again, and the folder as --out")));
    input.assignments = request_.assignments;
    options_ = input.study_options(request_.folder, request_.force, options);
    options_.processor = [this, choose = options_.processor] {
      request_.on_checked();
      return choose();
    };
    options_.progress = [this](const study::StudyProgress& now) {
      request_.progress(now.runs_done, now.runs, now.share_done, now.agent_steps);
    };
    study_.emplace(input.document, input.assignments);
  }

  void present_forecast(const study::Forecast& forecast) const {
    const Value figures = Value::table({{"combinations", forecast.combinations},
                                        {"replicates", std::size_t{study_->design().replicates}},
                                        {"runs", forecast.runs},
                                        {"done", forecast.done},
                                        {"most_agents", forecast.most_agents},
                                        {"bytes", static_cast<std::int64_t>(forecast.bytes)}});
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
    text += fmt::format("  {:<30}{}\n  {:<30}{}\n  {:<30}about {}\n", "done already",
                        counted(forecast.done, "run"), "largest run", counted(forecast.most_agents, "agent"),
                        "memory of a process", byte_size(forecast.bytes));
    request_.present({text, to_json(figures)});
  }

  Value report(const study::StudyStats& stats, bool complete) const {
    return Value::table(
        {{"drover_version", version()},
         {"folder", stats.folder.string()},
         {"complete", complete},
         {"backend", stats.backend},
         {"ranks", ranks_.count},
         {"threads", stats.threads},
         {"seconds", stats.seconds},
         {"agent_steps_per_second", stats.seconds > 0 ? stats.agent_steps / stats.seconds : 0.0}});
  }

  void present(const study::Results& results, const study::StudyStats& stats) const {
    const Path page = stats.folder / kReportFile;
    write_study_page(stats.folder, options_, results);
    if (results.failed > 0) {
      options_.notify(fmt::format("error: {} failed, as {} lists; the first: {}",
                                  counted(results.failed, "run"), (stats.folder / study::kRunsFile).string(),
                                  failures_table(results, 1).rows.front().back()));
    }
    Value value = report(stats, true);
    value.set("runs", results.runs);
    value.set("new_runs", stats.runs);
    value.set("finished", results.finished);
    value.set("failed", results.failed);
    constexpr std::size_t kRows = 30;
    const std::size_t quantities = results.finished > 0 ? 1 : 2;
    const std::string work =
        stats.runs == 0
            ? "All runs were done before."
            : fmt::format("{} took {} s, at {:.3g} agent-steps a second on {}.", counted(stats.runs, "run"),
                          brief_number(stats.seconds), stats.agent_steps / stats.seconds, stats.backend);
    request_.present(
        {fmt::format("{}\n{}{}\n{}\n{}\n", study_outcome(results),
                     findings_table(results, quantities, kRows).aligned(),
                     scaling_table(results, quantities, kRows).aligned(), work, printable(page.string())),
         to_json(value)});
  }

  const SharedStudy& request_;
  study::Ranks& ranks_;
  std::optional<InputData> input_;
  study::StudyOptions options_;
  std::optional<study::StudyFile> study_;
};

}  // namespace

// Only rank 0 reports errors and gives a failing exit status, since mpirun kills all ranks as soon as one
// fails.
int run_shared_study(const SharedStudy& request) {
  const std::unique_ptr<study::Ranks> ranks = study::join_ranks();
  try {
    return StudyCommand(request, *ranks).run();
  } catch (const std::runtime_error&) {
    if (ranks->leads()) throw;
    return 0;
  }
}

}  // namespace drover
