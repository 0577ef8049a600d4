// Implements the runs, studies and reports of include/drover/run.h.
#include "drover/run.h"

#include <fmt/format.h>

#include "host/api/inputs.h"
#include "host/engine/run/export.h"
#include "host/engine/run/folder.h"
#include "host/engine/run/run.h"
#include "host/viz/report/report.h"
#include "host/viz/report/study_report.h"
#include "kernels/core/interrupt.h"

namespace drover {
namespace {

RunStatus status_of(const Scenario& scenario, const Moment& moment) {
  RunStatus status{moment.clock.step, scenario.steps, scenario.agents(),
                   scenario.stop && !moment.metrics.items.empty()};
  if (!status.may_stop_early || scenario.has_condition()) return status;
  // The contained share stays near 0 until the very end, so it is the distance that shows progress.
  const std::string name = scenario.stop->contained ? "mean_distance" : "mean_speed";
  double greatest = -1;  // the population that is furthest from stopping
  for (const Value& metric : moment.metrics.items) {
    if (metric.key.ends_with(name)) greatest = std::max(greatest, metric.number);
  }
  if (greatest >= 0) status.note = fmt::format("{} {:.3g}", name, greatest);
  return status;
}

RunOptions options_of_run(const RunOutput& output, const Options& options) {
  RunOptions chosen;
  chosen.processor = [&output, choose = processor_choice(options)] {
    if (output.progress) output.progress({});
    return choose();
  };
  chosen.notify = notifier(options);
  chosen.interrupt = options.interrupt;
  if (!output.progress) return chosen;
  chosen.progress = [&output](const Scenario& scenario, const Moment& moment) {
    output.progress(status_of(scenario, moment));
  };
  return chosen;
}

/// Writes the run's page and returns its path. The run is complete without a page, so a failure only warns.
Path add_page(const Summary& summary, const Options& options) {
  // After other failures, such as a full disk, the folder stays as it is for `resume`.
  if (!summary.wants_report || (summary.stopped_by == StoppedBy::kFailed && summary.resumable)) return {};
  constexpr std::size_t kAgentsOfQuickPage = 10'000;  // such a page is written even after an interrupt
  const InterruptScope scope(summary.agents > kAgentsOfQuickPage ? options.interrupt : nullptr);
  const ThreadLimit threads(options.threads);
  const Notify notify = notifier(options);
  Path page = summary.folder / kReportFile;
  try {
    if (!std::filesystem::exists(page)) replace_file(page, report_page(summary.folder, notify));
    return page;
  } catch (const std::exception& error) {
    notify(fmt::format("warning: the run has no page: {}; `drover report {}` tries again", error.what(),
                       shell_word(summary.folder.string())));
    return {};
  }
}

/// A run that is interrupted while it is set up has changed no file.
Summary unless_interrupted(const Options& options, const std::function<Summary()>& work) {
  try {
    const CallScope scope(options);
    return work();
  } catch (const Interrupted&) {
    return {.stopped_by = StoppedBy::kInterrupted, .resumable = false};
  }
}

RunResult result_of(const Summary& summary, const Options& options) {
  const bool unfinished =
      summary.stopped_by == StoppedBy::kFailed || summary.stopped_by == StoppedBy::kInterrupted;
  RunResult result{.stopped_by = name_of(summary.stopped_by),
                   .error = summary.error,
                   .resumable = unfinished && summary.resumable && !summary.folder.empty(),
                   .steps = summary.moment.clock.step,
                   .time = summary.moment.time,
                   .state_hash = summary.state_hash,
                   .folder = summary.folder,
                   .page = add_page(summary, options),
                   .json = summary.json(),
                   .text = summary.text()};
  for (const Value& metric : summary.moment.metrics.items) result.metrics[metric.key] = metric.number;
  return result;
}

}  // namespace

RunResult run(const Input& scenario, const RunOutput& output, const Options& options) {
  const RunOptions chosen = options_of_run(output, options);
  const InputData& input = InputData::of(scenario);
  std::optional<Destination> destination;
  if (!output.no_files) {
    destination = {output.folder, input.name.empty() ? "run" : Path(input.name).stem().string(),
                   output.force};
  }
  return result_of(
      unless_interrupted(options, [&] { return run_scenario(input.scenario(), destination, chosen); }),
      options);
}

RunResult resume(const RunOutput& output, const std::vector<std::string>& changes, const Options& options) {
  const RunOptions chosen = options_of_run(output, options);
  return result_of(unless_interrupted(options, [&] { return resume_run(output.folder, changes, chosen); }),
                   options);
}

StudyResult run_study(const Input& study, const RunOutput& output, const Options& options) {
  const InputData& input = InputData::of(study);
  const study::StudyOptions chosen = input.study_options(output.folder, output.force, options);
  StudyResult result{.folder = chosen.folder};
  study::Ranks alone;
  try {
    const CallScope scope(options);
    result.folder = study::run_study({input.document, input.assignments}, chosen, alone,
                                     [&](const study::Results& results, const study::StudyStats& stats) {
                                       write_study_page(stats.folder, chosen, results);
                                       result = {true, results.runs, results.failed};
                                     })
                        .folder;
  } catch (const Interrupted&) {
    // It was still being checked, and the result says that it is not complete.
  }
  return result;
}

std::string report(const std::filesystem::path& folder, const Options& options) {
  const CallScope scope(options);
  if (!study::holds_study(folder)) return report_page(folder, notifier(options));
  const study::StoredStudy stored = study::read_stored_study(folder);
  study::Journal journal(folder / kJournalFolder);
  journal.update(notifier(options));
  return study_page(folder, stored, {stored.design, journal});
}

std::filesystem::path trajectory(const std::filesystem::path& folder, const Options& options) {
  const CallScope scope(options);
  return assembled_trajectory(folder, notifier(options));
}

}  // namespace drover
