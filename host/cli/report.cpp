// The command `drover report`.
#include "host/cli/command.h"
#include "host/cli/console.h"

namespace drover::cli {
namespace {

int report_run(const Arguments& arguments) {
  const Path path = write_report(arguments.operand, arguments.last("out"), print, {.notify = tell});
  if (path != "-") print(printable(path.string()) + '\n');
  return 0;
}

}  // namespace

Command report_command() {
  return {"report",
          "DIR",
          "Write the page that shows a run or a study",
          "The page is one file that opens from disk, with a player, charts and the scenario. `drover run`\n"
          "writes it too; this is for a run that was killed, is under way, or had output.report = false.\n"
          "The page of a study has tables and plots, of the combinations whose runs are all done.\n\n"
          "Example:\n"
          "  drover report runs/large\n",
          {{"o,out", "FILE", "Write to this file, not to DIR/report.html"}},
          &report_run};
}

}  // namespace drover::cli
