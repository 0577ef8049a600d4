// The commands `drover fit herder` and `drover score`.
#include <fmt/format.h>

#include "drover/error.h"
#include "host/engine/fit/fit_file.h"
#include "host/engine/run/folder.h"
#include "host/io/tracks/track_files.h"
#include "host/models/herding/herder_report.h"
#include "host/models/herding/herding.h"
#include "host/models/herding/score_files.h"

namespace drover {
namespace {

AnalysisOutcome fit_herder_paths(const AnalysisJob& job) {
  HerderFitOptions options{.assignments = job.assignments,
                           .starts = job.option("starts"),
                           .parameters = job.listed("parameters"),
                           .notify = job.notify,
                           .progress = [&](std::string_view stage, std::size_t done) {
                             job.progress(fmt::format("fitting {}: {}", stage, counted(done, "simulation")));
                           }};
  for (const std::string& value : job.listed("from")) {
    options.from.push_back(number_option("from", value, {0, kMaxLength}));
  }
  if (job.has("restarts")) {
    if (job.has("from")) throw InputError("--restarts: does not go with --from, which is one start");
    options.restarts =
        static_cast<std::size_t>(number_option("restarts", job.option("restarts"), {1, 1000}, true));
  }
  const HerderFit fit = fit_herder(list_files(job.files, {".csv"}), options, job.processor);
  const Value figures = herder_figures(fit);
  const Path folder = job.out.open();
  replace_file(folder / kFitFile, to_json(figures));
  replace_file(folder / kScenarioFile, fit.scenario);
  replace_file(folder / kReportFile, herder_fit_page(folder, fit));
  return {folder, figures, fmt::format("{}\n{}\n", herder_fit_headline(fit), herder_fit_keys(fit).aligned())};
}

AnalysisOutcome score_games(const AnalysisJob& job) {
  const GameSetup game_setup(load_scenario(one_herder_scenario("paper", job.assignments), job.notify));
  Names tables;
  std::vector<Game> games;
  for (const std::string& file : job.files) {
    const Path path = Path(file).has_filename() ? Path(file) : Path(file).parent_path();
    holds_run(path) ? games.push_back(replay_game(path, job.processor, job.notify)) : tables.push_back(file);
  }
  for (const Path& file : list_files(tables, {".csv"})) {
    games.push_back(read_game(file, game_setup, job.notify));
  }
  const Route against = job.has("against")
                            ? read_game(job.option("against"), game_setup, job.notify).measured_route()
                            : Route();
  const Scores scores(games, game_setup, against, job.has("smooth"), job.processor.threads);

  AnalysisOutcome outcome{.figures = scores_value(scores, game_setup),
                          .text = scores_headline(scores) + '\n' + games_table(scores).cut(50).aligned()};
  for (const Scores::Table& table : scores.tables) outcome.text += policies_table(table).aligned();
  if (!job.out.is_named()) return outcome;
  outcome.folder = job.out.open();
  replace_file(outcome.folder / kScoresFile, to_json(outcome.figures));
  write_score_tables(outcome.folder, scores);
  replace_file(outcome.folder / kReportFile, scores_page(scores, game_setup));
  outcome.text += '\n';
  return outcome;
}

}  // namespace

Analysis herder_fit_analysis() {
  return {
      .command = "fit",
      .model = "herder",
      .options = {{"starts", "FILE", "Herder: the trials' starts, matched by the number in a file's name"},
                  {"parameters", "KEY,...",
                   "Herder: fit these together (default: the paper's three pairs in turn)"},
                  {"from", "VALUE,...", "Herder: start from these values, not from random ones"},
                  {"restarts", "N", "Herder: random starts for each trial (default: 10)"}},
      .entries = {kFitFile, kScenarioFile, kReportFile},
      .example = "paths/trial_*.csv --starts starts.csv",
      .run = &fit_herder_paths};
}

Analysis score_analysis() {
  return {.command = "score",
          .model = "herder",
          .options = {{"against", "FILE", "Take this path for the mean path of every trial"},
                      {"smooth", nullptr, "Smooth mean paths over 99 points, as for the paper's Table 1"}},
          .entries = {kScoresFile, "games.csv", "policies.csv", "mean_paths", kReportFile},
          .run = &score_games};
}

}  // namespace drover
