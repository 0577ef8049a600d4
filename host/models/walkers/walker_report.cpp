#include <fmt/format.h>

#include "host/engine/run/folder.h"
#include "host/models/walkers/walker_report.h"
#include "host/viz/render/chart.h"
#include "host/viz/render/route_map.h"
#include "host/viz/report/page_parts.h"
#include "host/viz/report/static_page.h"
#include "host/viz/view/recording.h"

namespace drover {
namespace {

RouteMap crowd_map(const WalkerFit& fit, const WalkerFit::LineSet& crowd, Hue hue) {
  const bool real = &crowd == fit.crowds.data();
  RouteMap map{.title =
                   real ? "Real traces" : fmt::format("Generated routes, sampling = \"{}\"", crowd.name)};
  for (const Polygon& part : fit.area) map.walls.insert(map.walls.end(), part.begin(), part.end());
  for (const std::size_t index : spaced_indices(crowd.lines.size(), 150)) {
    map.lines.push_back({crowd.lines[index], hue, "", 0.6, 0.55});
  }
  return map;
}

/// Charts the histograms of one measure for the real traces and both sets of generated routes, with common
/// bins.
Chart measure_chart(const WalkerFit& fit, std::size_t index) {
  const WalkerFit::Measure& measure = WalkerFit::kMeasures.at(index);
  std::vector<double> all;
  for (const WalkerFit::LineSet& crowd : fit.crowds) {
    all.insert(all.end(), crowd.measures.at(index).begin(), crowd.measures.at(index).end());
  }
  Chart chart{.x_label = measure.label, .y_label = "share"};
  for (const WalkerFit::LineSet& crowd : fit.crowds) {
    const Histograms bins(crowd.measures.at(index), all, measure.is_count);
    Series& series = chart.series.emplace_back(Series{crowd.name});
    for (std::size_t bin = 0; bin < bins.centres.size(); ++bin) {
      series.marks.push_back({bins.centres[bin], bins.shares[0][bin]});
    }
  }
  return chart;
}

TextTable depths_table(const WalkerFit& fit) {
  TextTable table{
      {"depth", "MSD (m²)", "count", "place", "start_along", "start_across", "end_along", "end_across"}};
  for (std::size_t depth = 0; depth < fit.msd.size(); ++depth) {
    Names& row = table.rows.emplace_back(Names{std::to_string(depth), brief_number(fit.msd[depth])});
    for (const auto& [mean, deviation] :
         walking::normals_of(fit.layers[std::max<std::size_t>(depth, 1) - 1])) {
      row.push_back(depth == 0 ? "" : fmt::format("{:.2f} ({:.2f})", mean, deviation));
    }
  }
  return table;
}

}  // namespace

std::string walker_fit_headline(const WalkerFit& fit) {
  return fmt::format(
      "{} of {} lie {:.2g} m from their shortest paths, and {:.2g} m from their splines of depth {} (root "
      "mean square).",
      counted(fit.speeds.size(), "trace"), counted(fit.people, "track"), std::sqrt(fit.msd.front()),
      std::sqrt(fit.msd.back()), fit.layers.size());
}

TextTable walker_fit_measures(const WalkerFit& fit) {
  TextTable table{{"mean of", "traces", "training", "difference", "normal", "difference"}};
  for (const WalkerFit::Measure& measure : WalkerFit::kMeasures) {
    const std::size_t index = table.rows.size();
    Names& row = table.rows.emplace_back(Names{measure.label});
    for (const WalkerFit::LineSet& crowd : fit.crowds) {
      row.push_back(fmt::format("{:.3f}", walking::normal_of(crowd.measures.at(index)).mean));
      if (&crowd == fit.crowds.data()) continue;
      row.push_back(fmt::format(
          "{:.4f}", Histograms(fit.crowds[0].measures.at(index), crowd.measures.at(index), measure.is_count)
                        .difference()));
    }
  }
  return table;
}

std::string walker_fit_page(const Path& folder, const WalkerFit& fit) {
  StaticPage page;
  page.warnings(fit.warnings, fit.logs);
  page.section("routes", "Real and generated, between the same ends");
  for (std::size_t index = 0; const WalkerFit::LineSet& crowd : fit.crowds) {
    const RouteMap map = crowd_map(fit, crowd, static_cast<Hue>(index++));
    page.figure(route_figure(map), map.title);
  }
  page.section("measures", "The four measures");
  page.table(walker_fit_measures(fit));
  page.paragraph(fmt::format(
      "A difference is the mean squared difference from the traces' shares in each bin; the outer bins also "
      "take what lies beyond them. {} routes with training and {} with normal sampling left the area and "
      "were drawn again; {} fell back on the path.",
      fit.crowds[1].redrawn, fit.crowds[2].redrawn, fit.crowds[1].straight + fit.crowds[2].straight));
  for (std::size_t index = 0; index < WalkerFit::kMeasures.size(); ++index) {
    page.figure(chart_figure(measure_chart(fit, index)), WalkerFit::kMeasures.at(index).label);
  }
  page.section("depths", "The splines: mean (standard deviation)");
  page.table(depths_table(fit));
  page.section("reading", "What was read");
  for (const ReadingLog& log : fit.logs) {
    for (const std::string& line : log.lines()) page.paragraph(line);
  }
  if (fit.cut > 0) page.paragraph(fmt::format("Cut where they turn back: {}.", counted(fit.cut, "track")));
  page.section("run", "Run the fitted walkers");
  page.code("drover run " + operand(folder / kScenarioFile));
  return page.page("Fit of walkers", walker_fit_headline(fit));
}

}  // namespace drover
