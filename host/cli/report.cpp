// drover report
#include "host/report/report.h"

#include "host/cli/command.h"
#include "host/cli/console.h"
#include "host/cli/output.h"
#include "host/report/study_report.h"
#include "host/run/folder.h"

namespace drover::cli {
namespace {

std::string page_of_study(const Path& folder) {
  const study::StoredStudy stored = study::read_stored_study(folder);
  study::Journal journal(folder / kJournalFolder);
  journal.update(tell);
  return study_page(folder, stored, {stored.design, journal});
}

int report_run(const Arguments& arguments) {
  const Path folder = arguments.operand;
  const Path path = arguments.has("out") ? Path(arguments.last("out")) : folder / kReportFile;
  const bool is_study = study::holds_study(folder);
  if (!is_study) require_run(folder);
  if (path != "-" && path.filename() != kReportFile) check_destination(path, folder);
  const std::string page = is_study ? page_of_study(folder) : report_page(folder, tell);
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
