#include "host/models/herding/herder_report.h"

#include <fmt/format.h>

#include <algorithm>

#include "host/engine/run/folder.h"
#include "host/viz/render/route_map.h"
#include "host/viz/report/page_parts.h"
#include "host/viz/report/static_page.h"

namespace drover {
namespace {

constexpr std::size_t kMostTrialMaps = 30, kMostRoutes = 40;

std::string decimals(double value, int places) {
  return std::isnan(value) ? "" : fmt::format("{:.{}f}", value, places);
}

RouteMap trial_map(const GameTrial& trial, const GameSetup& game_setup) {
  RouteMap map{
      .title = "Trial: " + trial.name, .dots_label = "targets at the start", .zone_radius = game_setup.rim};
  for (const Game::Target& target : trial.games.front()->targets) map.dots.push_back(target.route[0]);
  for (const bool simulated : {false, true}) {
    for (std::size_t drawn = 0; const Game* game : trial.games) {
      if (game->simulated != simulated || game->targets.empty() || ++drawn > kMostRoutes) continue;
      map.lines.push_back({game->measured_route(), simulated ? Hue::kOrange : Hue::kSky,
                           drawn > 1   ? ""
                           : simulated ? "runs"
                                       : "logs",
                           simulated ? 1.3 : 0.9});
    }
    if (simulated || trial.mean.empty()) continue;
    if (trial.people.size() > 1) {
      const Band band(trial.mean, trial.people);
      map.lines.insert(map.lines.end(),
                       {{band.left, Hue::kGrey, "band", 0.5}, {band.right, Hue::kGrey, "", 0.5}});
    }
    map.lines.push_back({trial.mean, Hue::kInk, "mean path", 1.4});
  }
  return map;
}

}  // namespace

std::string herder_fit_headline(const HerderFit& fit) {
  const Value costs = herder_figures(fit)["dtw"];
  return fmt::format("Fitted {} on {}: the mean DTW cost went from {} to {}.{}",
                     counted(fit.keys.size(), "parameter"), counted(fit.trials.size(), "trial"),
                     brief_number(costs["before"].number), brief_number(costs["after"].number),
                     costs["after"].number > costs["before"].number
                         ? " The medians over the trials do worse than the values before."
                         : "");
}

TextTable herder_fit_keys(const HerderFit& fit) {
  TextTable table{{"key", "before", "fitted", "among the trials", "bounds"}};
  for (const FittedKey& key : fit.keys) {
    const auto [least, most] = std::ranges::minmax(key.by_trial);
    const bool at_bound = std::min(key.value - key.low, key.high - key.value) < 0.005 * (key.high - key.low);
    table.rows.push_back(
        {key.name, brief_number(key.before), brief_number(key.value),
         fmt::format("{} to {}", brief_number(least), brief_number(most)),
         fmt::format("{} to {}{}", key.low, key.high, at_bound ? " (the fit is at a bound)" : "")});
  }
  return table;
}

std::string herder_fit_page(const Path& folder, const HerderFit& fit) {
  StaticPage page;
  page.warnings(fit.warnings);
  page.section("keys", "Parameters");
  page.table(herder_fit_keys(fit));
  page.paragraph(
      "Each is the median over the trials of each trial's median. The paths say little of one that differs "
      "widely among the trials.");
  TextTable trials{{"trial", "DTW before", "DTW with the fit"}};
  for (const FittedKey& key : fit.keys) trials.heads.push_back(key.name);
  Names worse;
  for (const HerderFit::Trial& trial : fit.trials) {
    Names row{trial.name, brief_number(trial.cost_before), brief_number(trial.cost_after)};
    for (const FittedKey& key : fit.keys) row.push_back(brief_number(key.by_trial[trials.rows.size()]));
    trials.rows.push_back(std::move(row));
    if (trial.cost_after > trial.cost_before) worse.push_back(trial.name);
  }
  page.section("trials", "Trials");
  page.table(trials);
  if (!worse.empty()) {
    page.paragraph(fmt::format("The fit is further from the mean path than before in {} {}.",
                               worse.size() > 1 ? "trials" : "trial", list_of(worse, "and")));
  }
  page.section("paths", "Paths");
  for (const HerderFit::Trial& trial :
       std::span(fit.trials).first(std::min(fit.trials.size(), kMostTrialMaps))) {
    page.figure(route_figure({.title = "Trial: " + trial.name,
                              .lines = {{trial.mean, Hue::kInk, "mean path", 1.5},
                                        {trial.before, Hue::kSky, "before"},
                                        {trial.after, Hue::kOrange, "fitted", 1.3}},
                              .dots = {trial.target},
                              .dots_label = "target at the start",
                              .zone_radius = fit.zone_rim}),
                "Trial: " + trial.name);
  }
  page.section("run", "Run the fitted herder");
  page.code("drover run " + operand(folder / kScenarioFile));
  page.code(fit.scenario);
  return page.page("Fit of a herder", herder_fit_headline(fit));
}

std::string scores_headline(const Scores& scores) {
  const std::string text = fmt::format("Scored {} of {}", counted(scores.games.size(), "path"),
                                       counted(scores.trials.size(), "trial"));
  if (scores.tables.empty()) return text + '.';
  const Scores::Table& table = scores.tables.front();
  const std::size_t best = table.policies.front().non_exclusive;
  const auto tied = std::ranges::count(table.policies, best, &PolicyScore::non_exclusive);
  if (best == 0) return text + ": no policy predicts an order.";
  return fmt::format("{}: {} predicts the order in {} of {}{}.", text, table.policies.front().name, best,
                     counted(table.games, table.source),
                     tied > 1 ? fmt::format(", tied with {} more", tied - 1) : "");
}

TextTable games_table(const Scores& scores) {
  TextTable table{.heads = {"game", "kind", "trial", "time (s)", "length (m)", "DTW error (m)",
                            "coverage (%)", "weighted trace", "binary trace", "order"},
                  .file = "games.csv of --out"};
  for (const GameScore& score : scores.games) {
    table.rows.push_back(
        {excerpt(Path(score.game->name).lexically_normal().filename().string()), source_of(*score.game),
         score.trial->name, decimals(score.time, 2), decimals(score.length, 1), decimals(score.dtw_error, 3),
         decimals(score.coverage, 1), decimals(score.traces ? score.traces->weighted : NAN, 3),
         decimals(score.traces ? score.traces->binary : NAN, 3),
         score.order.size() > 1 ? excerpt(order_text(score.order)) : ""});
  }
  for (std::size_t column = table.heads.size(); column-- > 0;) {
    if (!std::ranges::all_of(table.rows, [&](const Names& row) { return row[column].empty(); })) continue;
    table.heads.erase(table.heads.begin() + static_cast<std::ptrdiff_t>(column));
    for (Names& row : table.rows) row.erase(row.begin() + static_cast<std::ptrdiff_t>(column));
  }
  return table;
}

TextTable policies_table(const Scores::Table& table) {
  TextTable text{{"policy, in " + counted(table.games, table.source), "exclusive", "non-exclusive"}};
  const auto cell = [&](std::size_t games) {
    return fmt::format("{} ({:.0f}%)", games,
                       100 * static_cast<double>(games) / static_cast<double>(table.games));
  };
  for (const PolicyScore& score : table.policies) {
    text.rows.push_back({score.name, cell(score.exclusive),
                         &score == &table.policies.back() ? "" : cell(score.non_exclusive)});
  }
  return text;
}

std::string scores_page(const Scores& scores, const GameSetup& game_setup) {
  StaticPage page;
  page.section("policies", "Policies");
  for (const Scores::Table& table : scores.tables) page.table(policies_table(table));
  page.section("games", "Games");
  page.table(games_table(scores).cut(1000));
  page.section("paths", "The measured part of each path");
  for (const GameTrial& trial :
       std::span(scores.trials).first(std::min(scores.trials.size(), kMostTrialMaps))) {
    page.figure(route_figure(trial_map(trial, game_setup)), "Trial: " + trial.name);
  }
  return page.page("Scores", scores_headline(scores));
}

}  // namespace drover
