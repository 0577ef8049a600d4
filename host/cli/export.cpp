// The command `drover export`.
#include "drover/results.h"
#include "host/cli/command.h"
#include "host/cli/console.h"

namespace drover::cli {
namespace {

int export_run(const Arguments& arguments) {
  const Path path = arguments.last("out", "-");
  const ExportRows rows{arguments.last("type"), arguments.has("final")};
  const Options options{.notify = tell};
  path == "-" ? export_csv(arguments.operand, print, rows, options)
              : export_csv(arguments.operand, path, rows, options);
  return 0;
}

}  // namespace

Command export_command() {
  return {"export",
          "DIR",
          "Write a run's frames or its last state as CSV",
          "The columns are step,time,type,id,x,y, then z in three dimensions and any of output.columns.\n"
          "A file made with --final starts a new run exactly there, as a scenario's `agents`.\n\n"
          "Examples:\n"
          "  drover export runs/large -o frames.csv\n"
          "  drover export runs/large --final -o last.csv\n",
          {{"o,out", "FILE", "Write to this file, not to standard output"},
           {"type", "NAME", "Only this population, such as swarm"},
           {"final", nullptr, "Only the last state, with every column"}},
          &export_run};
}

}  // namespace drover::cli
