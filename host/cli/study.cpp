// The command `drover study`.
#include "host/cli/console.h"
#include "host/cli/shared_options.h"
#include "host/cli/signals.h"

namespace drover::cli {
namespace {

int run_study_command(const Arguments& arguments) {
  return run_shared_study({.name = arguments.operand,
                           .assignments = arguments.all("set"),
                           .folder = arguments.last("out"),
                           .force = arguments.has("force"),
                           .dry_run = arguments.has("dry-run"),
                           .options = [&] { return options_of(arguments); },
                           .on_checked = catch_signals,
                           .progress = show_runs,
                           .present = [&](const Answer& answer) { print_answer(arguments, answer); }});
}

}  // namespace

Command study_command() {
  return {
      "study",
      "STUDY",
      "Sweep or search scenario keys, with replicates and statistics",
      "STUDY is a TOML file, or the name of an example. The folder gets runs.csv, summary.csv, timings.csv,\n"
      "curves.h5 and report.html. If you repeat the command after a kill, or with more replicates or\n"
      "values, it does only the missing runs. Under mpirun, the ranks share the runs.\n\n"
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
