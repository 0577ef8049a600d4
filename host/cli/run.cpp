// drover run and drover resume
#include "host/run/run.h"

#include <fmt/core.h>

#include "drover/error.h"
#include "host/cli/console.h"
#include "host/cli/shared_options.h"
#include "host/cli/signals.h"
#include "host/report/report.h"
#include "host/run/folder.h"

namespace drover::cli {
namespace {

void draw_progress(const Scenario& scenario, const Moment& moment) {
  const bool stops = scenario.stop && !moment.metrics.items.empty();
  std::string note;
  if (stops) {
    // The contained share stays near 0 until the very end, so it is the distance that shows progress.
    const std::string name = scenario.stop->contained ? "mean_distance" : "mean_speed";
    for (const Value& metric : moment.metrics.items) {
      if (metric.key.ends_with(name)) note = fmt::format("{} {:.3g}", name, metric.number);
    }
  }
  show_progress(moment.clock.step, scenario.steps, scenario.agents(), stops, note);
}

RunOptions run_options(const Arguments& arguments) {
  RunOptions options{.notify = tell, .progress = draw_progress, .interrupt = &caught_signal()};
  options.processor = after_catching_signals(processor_choice(arguments));
  return options;
}

/// The page's path, or the folder's if there is none. The run is whole without it, so a failure only warns.
Path add_page(const Summary& summary) {
  // After other failures, such as a full disk, the folder stays as it is for `resume`.
  if (!summary.wants_report || (summary.stopped_by == StoppedBy::kFailed && summary.resumable)) {
    return summary.folder;
  }
  Path page = summary.folder / kReportFile;
  try {
    if (!std::filesystem::exists(page)) replace_file(page, report_page(summary.folder, tell));
    return page;
  } catch (const std::exception& error) {
    tell(fmt::format("warning: the run has no page: {}; `drover report {}` tries again", error.what(),
                     shell_word(summary.folder.string())));
    return summary.folder;
  }
}

int present(const Summary& summary, const Arguments& arguments) {
  const Path shown = add_page(summary);
  const bool failed = summary.stopped_by == StoppedBy::kFailed;
  const bool interrupted = summary.stopped_by == StoppedBy::kInterrupted;
  if (failed) tell("error: " + summary.error);
  if ((failed || interrupted) && summary.resumable && !summary.folder.empty()) {
    tell(fmt::format("`drover resume {}` continues this run", shell_word(summary.folder.string())));
  }
  if (arguments.has("json")) {
    print(summary.json());
  } else if (!failed) {
    print(summary.text() + (shown.empty() ? "" : printable(shown.string()) + '\n'));
  } else if (shown != summary.folder) {
    tell(shown.string() + " shows it up to its last snapshot");
  }
  return failed ? 1 : interrupted ? 128 + caught_signal() : 0;
}

int run(const Arguments& arguments) {
  const RunOptions options = run_options(arguments);
  std::optional<Destination> destination;
  if (!arguments.has("no-output")) {
    destination = {arguments.last("out"), Path(arguments.operand).stem().string(), arguments.has("force")};
  } else if (arguments.has("out")) {
    throw InputError("give either --out or --no-output, not both");
  }
  return present(run_scenario(read_scenario(arguments), destination, options), arguments);
}

int resume(const Arguments& arguments) {
  return present(resume_run(arguments.operand, arguments.all("set"), run_options(arguments)), arguments);
}

}  // namespace

Command run_command() {
  return {"run",
          "SCENARIO",
          "Run a scenario into a run folder",
          "SCENARIO is a TOML file, or the name of an example. The folder gets metrics.csv, trajectory.h5,\n"
          "snapshots/, summary.json and report.html, a page that shows the run. Ctrl-C saves the run, and\n"
          "`drover resume` continues it.\n\n"
          "Examples:\n"
          "  drover run swarm\n"
          "  drover run my.toml --set swarm.count=1e6 --set swarm.goal=tailgating --out runs/large\n",
          {{"o,out", "DIR", "The run folder (default: a new one under runs/)"},
           {"force", nullptr, "Replace the run that DIR holds"},
           {"no-output", nullptr, "Write no files"},
           kSet,
           kBackend,
           kThreads,
           kJson},
          &run};
}

Command resume_command() {
  return {"resume",
          "DIR",
          "Continue a run from its newest whole snapshot",
          "The results are those of an unbroken run, on whichever back end it goes on.\n\n"
          "Examples:\n"
          "  drover resume runs/large\n"
          "  drover resume runs/large --set steps=5000\n",
          {{"set", "KEY=VALUE", "Change steps, duration, a key of [stop] or output.snapshot_every"},
           kBackend,
           kThreads,
           kJson},
          &resume};
}

}  // namespace drover::cli
