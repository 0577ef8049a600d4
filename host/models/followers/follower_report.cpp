#include <fmt/format.h>
#include <fmt/ranges.h>

#include "host/engine/run/folder.h"
#include "host/models/followers/follower_report.h"
#include "host/viz/render/chart.h"
#include "host/viz/report/page_parts.h"
#include "host/viz/report/static_page.h"

namespace drover {
namespace {

Chart trial_chart(const FollowerFit& fit, std::size_t shown) {
  const FollowingTrial& trial = fit.data.trials[fit.shown[shown]];
  Chart chart{.title = fmt::format("Subject {}, from a gap of {:.2f} m",
                                   excerpt(fit.data.subjects[trial.subject]), trial.first_gap),
              .x_label = "time (s)",
              .y_label = "speed (m/s)",
              .lines_only = true,
              .series = {{"follower"}, {fit.laws[0].law->name}, {"leader"}}};
  for (std::size_t at = 0; at < trial.moments.size(); ++at) {
    const double time = trial.start + static_cast<double>(at) * fit.dt;
    chart.series[0].marks.push_back({time, trial.moments[at].speed});
    chart.series[1].marks.push_back({time, fit.laws[0].speeds[shown][at]});
    chart.series[2].marks.push_back({time, trial.moments[at].leader_speed});
  }
  return chart;
}

}  // namespace

std::string follower_fit_headline(const FollowerFit& fit) {
  const double lead = fit.laws[1].bic - fit.laws[0].bic;
  return fmt::format("In {} of {}, {} has the lowest BIC, {:.1f} below {}{}.",
                     counted(fit.data.trials.size(), "trial"), counted(fit.data.subjects.size(), "subject"),
                     fit.laws[0].law->name, lead, fit.laws[1].law->name,
                     lead < 6 ? ", which is too little to choose between them" : "");
}

TextTable follower_fit_laws(const FollowerFit& fit) {
  TextTable table{{"law", "BIC", "RMSE (m/s)", "cross-validated", "parameters"}};
  for (const LawFit& law : fit.laws) {
    Names terms;
    for (const FollowerLaw::Term& term : law.law->terms) {
      terms.push_back(fmt::format("{} {}", follower_term_keys()[term.parameter].name,
                                  brief_number(law.values[terms.size()])));
    }
    table.rows.push_back({law.law->name, fmt::format("{:.1f}", law.bic), fmt::format("{:.4f}", law.rmse),
                          std::isnan(law.left_out_rmse) ? "" : fmt::format("{:.4f}", law.left_out_rmse),
                          fmt::format("{}", fmt::join(terms, ", "))});
  }
  return table;
}

std::string follower_fit_page(const Path& folder, const FollowerFit& fit) {
  StaticPage page;
  page.warnings(fit.warnings, fit.logs);
  page.section("laws", "The laws, best first");
  page.table(follower_fit_laws(fit));
  page.paragraph(fmt::format(
      "RMSE is the root of the mean squared error of the follower's speed. Left out is the mean RMSE of a "
      "subject's trials, "
      "with the law fitted to the other subjects. The mean speed is {:.2f} m/s and the mean gap {:.2f} m.",
      fit.mean_speed, fit.mean_gap));
  page.section("trials", "Some trials, with the best law");
  for (std::size_t shown = 0; shown < fit.shown.size(); ++shown) {
    const Chart chart = trial_chart(fit, shown);
    page.figure(chart_figure(chart), chart.title);
  }
  page.section("reading", "What was read");
  for (const ReadingLog& log : fit.logs) {
    for (const std::string& line : log.lines()) page.paragraph(line);
  }
  if (fit.data.incomplete > 0) {
    page.paragraph(fmt::format("Left out for a gap in a track: {}.", counted(fit.data.incomplete, "trial")));
  }
  page.section("run", "Run the best law");
  page.code("drover run " + operand(folder / kScenarioFile));
  page.code(follower_scenario(fit));
  return page.page("Fit of followers", follower_fit_headline(fit));
}

}  // namespace drover
