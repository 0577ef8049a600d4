// drover score
#include "host/cli/console.h"
#include "host/cli/results_folder.h"
#include "host/cli/shared_options.h"
#include "host/engine/run/folder.h"
#include "host/io/tracks/track_files.h"
#include "host/models/herding/herder_report.h"
#include "host/models/herding/score_files.h"

namespace drover::cli {
namespace {

int score_games(const Arguments& arguments) {
  const ResultsFolder out(arguments, "score",
                          {kScoresFile, "games.csv", "policies.csv", "mean_paths", kReportFile});
  const Arena arena(load_scenario(one_herder_scenario("paper", arguments.all("set")), tell));
  const Processor processor = processor_for_watching(arguments);
  Names tables;
  std::vector<Game> games;
  for (const std::string& operand : arguments.operands) {
    const Path path = Path(operand).has_filename() ? Path(operand) : Path(operand).parent_path();
    holds_run(path) ? games.push_back(replay_game(path, processor, tell)) : tables.push_back(operand);
  }
  for (const Path& file : list_files(tables, {".csv"})) games.push_back(read_game(file, arena, tell));
  const Route against =
      arguments.has("against") ? read_game(arguments.last("against"), arena, tell).measured_route() : Route();
  const Scores scores(games, arena, against, arguments.has("smooth"), processor.threads);

  const std::string json = to_json(scores_value(scores, arena));
  std::string text = scores_headline(scores) + '\n' + games_table(scores).cut(50).aligned();
  for (const Scores::Table& table : scores.tables) text += policies_table(table).aligned();
  if (arguments.has("out")) {
    const Path folder = out.open();
    replace_file(folder / kScoresFile, json);
    write_score_tables(folder, scores);
    replace_file(folder / kReportFile, scores_page(scores, arena));
    text += '\n' + printable((folder / kReportFile).string()) + '\n';
  }
  print(arguments.has("json") ? json : text);
  return 0;
}

}  // namespace

Command score_command() {
  return {
      "score",
      "FILE...",
      "Score herding policies and paths against game logs",
      "A FILE is a game log, a mean path, a folder of those, or the folder of a run with one herder. Games "
      "with the\n"
      "same start are one trial, and each is measured against the logs of its trial.\n\n"
      "Examples:\n"
      "  drover score logs/*.csv --out scores\n"
      "  drover score logs/*.csv runs/mine\n",
      {{"o,out", "DIR", "Also write tables, mean paths and report.html to this folder"},
       {"force", nullptr, "Replace the scores that DIR holds"},
       {"against", "FILE", "Take this path for the mean path of every trial"},
       {"smooth", nullptr, "Smooth mean paths over 99 points, as for the paper's Table 1"},
       {"set", "KEY=VALUE", "Set a scenario key of the logs' game, such as targets.flee_radius; repeatable"},
       kWatchingBackend,
       kThreads,
       kJson},
      &score_games};
}

}  // namespace drover::cli
