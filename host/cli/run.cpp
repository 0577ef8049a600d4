// The commands `drover run` and `drover resume`.
#include "drover/run.h"

#include <fmt/format.h>

#include "drover/error.h"
#include "host/cli/console.h"
#include "host/cli/shared_options.h"
#include "host/cli/signals.h"

namespace drover::cli {
namespace {

/// The first call comes once the input has passed its checks, and starts to catch signals. Until then, a
/// signal simply ends the program.
void draw_progress(const RunStatus& status) {
  if (status.last_step == 0) return catch_signals();
  show_progress(status.step, status.last_step, status.agents, status.may_stop_early, status.note);
}

int present(const RunResult& result, const Arguments& arguments) {
  const bool failed = result.stopped_by == "failed";
  const Path shown = result.page.empty() ? result.folder : result.page;
  if (failed) tell("error: " + result.error);
  if (result.resumable) {
    tell(fmt::format("`drover resume {}` continues this run", shell_word(result.folder.string())));
  }
  if (arguments.has("json")) {
    print(result.json);
  } else if (!failed) {
    print(result.text + (shown.empty() ? "" : printable(shown.string()) + '\n'));
  } else if (!result.page.empty()) {
    tell(shown.string() + " shows it up to its last snapshot");
  }
  return failed ? 1 : result.stopped_by == "interrupted" ? 128 + caught_signal() : 0;
}

int start_run(const Arguments& arguments) {
  const Options options = options_of(arguments);
  if (arguments.has("no-output") && arguments.has("out")) {
    throw InputError("give either --out or --no-output, not both");
  }
  const RunOutput output{arguments.last("out"), arguments.has("force"), arguments.has("no-output"),
                         draw_progress};
  return present(run(scenario_input(arguments.operand, arguments.all("set")), output, options), arguments);
}

int continue_run(const Arguments& arguments) {
  return present(resume({.folder = arguments.operand, .progress = draw_progress}, arguments.all("set"),
                        options_of(arguments)),
                 arguments);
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
          &start_run};
}

Command resume_command() {
  return {"resume",
          "DIR",
          "Continue a run from its newest intact snapshot",
          "The results are those of an unbroken run, on whichever back end it goes on.\n\n"
          "Examples:\n"
          "  drover resume runs/large\n"
          "  drover resume runs/large --set steps=5000\n",
          {{"set", "KEY=VALUE",
            "Change steps, duration, a key of [stop], output.snapshot_every or output.report"},
           kBackend,
           kThreads,
           kJson},
          &continue_run};
}

}  // namespace drover::cli
