#include "host/report/study_report.h"

#include <fmt/core.h>

#include "host/render/study_figures.h"
#include "host/render/svg.h"
#include "host/report/page_parts.h"
#include "host/run/folder.h"
#include "host/text/markup.h"
#include "host/view/findings.h"

namespace drover {
namespace {

#include "study_page.inc"  // kStudyHtml and kStudyStyle, from the files in page/

constexpr std::size_t kMostRows = 300, kAllQuantities = 100;

std::string table_section(std::string_view heading, const TextTable& table, std::string_view file) {
  if (table.rows.empty()) return {};
  const auto row = [](const Names& cells, const char* tag) {
    std::string text = "<tr>";
    for (const std::string& cell : cells) text += fmt::format("<{0}>{1}</{0}>", tag, escape_markup(cell));
    return text + "</tr>\n";
  };
  std::string text = fmt::format("<h2>{}</h2>\n<div class=\"rows\" tabindex=\"0\"><table>\n{}", heading,
                                 row(table.heads, "th"));
  for (const Names& cells : table.rows) text += row(cells, "td");
  text += "</table></div>\n";
  if (table.left_out > 0) {
    text += fmt::format("<p>{} has {} more.</p>\n", file, grouped(static_cast<std::int64_t>(table.left_out)));
  }
  return text;
}

std::string figure_element(const Path& folder, const study::Results& results, const PlotChoice& choice) {
  const auto [figure, note] = study_figure(results, choice);
  std::string command = fmt::format("drover render {} --plot {}", operand(folder), choice.plot);
  if (!choice.metric.empty()) command += " --metric " + shell_word(choice.metric);
  for (const std::string& condition : choice.where) command += " --where " + shell_word(condition);
  std::string text = "<figure>";
  for (const Theme* theme : {&kLight, &kDark}) {
    const std::string svg = to_svg(static_cast<int>(kFigureWidth), figure.height, theme->paper,
                                   choice.metric.empty() ? choice.plot : quantity_label(choice.metric),
                                   [&, &draw = figure.draw](Canvas& canvas) { draw(canvas, *theme); });
    text += fmt::format("<div class=\"{}\">{}</div>", theme == &kLight ? "light" : "dark",
                        svg.substr(svg.find("<svg")));
  }
  return text + fmt::format("<figcaption>{} <code>{} -o plot.svg</code></figcaption></figure>\n",
                            escape_markup(note), escape_markup(command));
}

std::string plot_sections(const Path& folder, const study::Results& results) {
  std::string text;
  for (std::string_view last; const PlotChoice& choice : usual_plots(results)) {
    const std::string_view heading = choice.metric == study::kThroughput ? "Throughput"
                                     : choice.plot == "heatmap"          ? "Heat maps"
                                     : choice.plot == "curves"           ? "Over time"
                                                                         : "At the end of the runs";
    if (heading != last) {
      text += fmt::format("{}<h2>{}</h2>\n<div class=\"plots\">\n", last.empty() ? "" : "</div>\n", heading);
    }
    last = heading;
    text += figure_element(folder, results, choice);
  }
  return text.empty() ? text : text + "</div>\n";
}

}  // namespace

std::string study_page(const Path& folder, const study::StoredStudy& stored, const study::Results& results) {
  const char* file = results.design.search ? study::kSearchFile : study::kStatisticsFile;
  return fill_slots(
      kStudyHtml,
      {{"name", escape_markup(stored.name)},
       {"outcome", escape_markup(study_outcome(results))},
       {"notes",
        results.complete
            ? ""
            : "This study is unfinished. The page has only the combinations whose runs are all done."},
       {"findings", table_section("Findings, with 95% intervals",
                                  findings_table(results, kAllQuantities, kMostRows), file)},
       {"scaling", table_section("Scaling", scaling_table(results, kAllQuantities, kMostRows), file)},
       {"failures", table_section("Failed runs", failures_table(results, kMostRows), study::kRunsFile)},
       {"plots", plot_sections(folder, results)},
       {"study", escape_markup(scenario_text(folder / study::kStudyFile))},
       {"scenario", escape_markup(scenario_text(folder / kScenarioFile))},
       {"repeat", escape_markup(stored.command)},
       {"row", escape_markup(fmt::format("drover run {} --set seed=SEED{}", operand(folder / kScenarioFile),
                                         results.design.keys().empty() ? "" : " --set KEY=VALUE ..."))},
       {"style", style_element(kStudyStyle)}});
}

}  // namespace drover
