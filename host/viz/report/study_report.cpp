#include "host/viz/report/study_report.h"

#include <fmt/format.h>

#include "host/engine/run/folder.h"
#include "host/viz/render/study_figures.h"
#include "host/viz/report/page_parts.h"
#include "host/viz/report/static_page.h"
#include "host/viz/view/findings.h"

namespace drover {
namespace {

void add_plots(StaticPage& page, const Path& folder, const study::Results& results) {
  for (std::string_view last; const PlotChoice& choice : usual_plots(results)) {
    const auto [id, heading] = choice.metric == study::kThroughput ? std::pair("throughput", "Throughput")
                               : choice.plot == "heatmap"          ? std::pair("maps", "Heat maps")
                               : choice.plot == "curves"           ? std::pair("curves", "Over time")
                                                         : std::pair("ends", "At the end of the runs");
    if (std::exchange(last, id) != id) page.section(id, heading);
    std::string command = fmt::format("drover render {} --plot {}", operand(folder), choice.plot);
    if (!choice.metric.empty()) command += " --metric " + shell_word(choice.metric);
    for (const std::string& condition : choice.where) command += " --where " + shell_word(condition);
    const StudyFigure plot = study_figure(results, choice);
    page.figure(plot.figure,
                choice.metric.empty() ? choice.plot : quantity_label(results.design, choice.metric),
                plot.note, command + " -o plot.svg");
  }
}

}  // namespace

std::string study_page(const Path& folder, const study::StoredStudy& stored, const study::Results& results) {
  constexpr std::size_t kMostRows = 300, kAllQuantities = 100;
  StaticPage page;
  page.section("findings", "Findings, with 95% intervals");
  page.table(findings_table(results, kAllQuantities, kMostRows));
  page.section("failures", "Failed runs");
  page.table(failures_table(results, kMostRows));
  page.section("scaling", "Scaling");
  page.table(scaling_table(results, kAllQuantities, kMostRows));
  add_plots(page, folder, results);
  page.section("study", "Study");
  page.code(scenario_text(folder / study::kStudyFile));
  page.section("scenario", "Scenario");
  page.code(scenario_text(folder / kScenarioFile));
  page.section("repeat", "Continue or extend this study");
  page.code(stored.command);
  page.section("row", "Repeat a row of runs.csv");
  page.code(fmt::format("drover run {} --set seed=SEED{}", operand(folder / kScenarioFile),
                        results.design.keys().empty() ? "" : " --set KEY=VALUE ..."));
  return page.page(
      stored.name, study_outcome(results),
      results.complete
          ? ""
          : "This study is unfinished. The page has only the combinations whose runs are all done.");
}

void write_study_page(const Path& folder, const study::StudyOptions& options, const study::Results& results) {
  replace_file(folder / kReportFile, study_page(folder, {options.name, options.command}, results));
}

}  // namespace drover
