// drover report
#include "drover/run.h"

#include "host/cli/command.h"
#include "host/cli/console.h"
#include "host/cli/output.h"
#include "host/engine/run/folder.h"
#include "host/study/study_folder.h"

namespace drover::cli {
namespace {

int report_run(const Arguments& arguments) {
  const Path folder = arguments.operand;
  const Path path = arguments.has("out") ? Path(arguments.last("out")) : folder / kReportFile;
  if (!study::holds_study(folder)) require_run(folder);
  if (path != "-" && path.filename() != kReportFile) check_destination(path, folder);
  const std::string page = report(folder, {.notify = tell});
  write_text(path, [&](const TextSink& sink) { sink(page); });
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
