#include "host/models/herding/score_files.h"

#include <fmt/format.h>

#include "drover/version.h"
#include "host/io/text/csv_writer.h"

namespace drover {
namespace {

constexpr std::int64_t kScoresFormat = 1;

Value game_value(const GameScore& score) {
  const HeatGrid::Traces traces = score.traces.value_or(HeatGrid::Traces{0, NAN, NAN});
  return Value::table({{"game", score.game->name},
                       {"kind", source_of(*score.game)},
                       {"trial", score.trial->name},
                       {"rows", score.game->herder.size()},
                       {"time", score.time},
                       {"length", score.length},
                       {"dtw_error", score.dtw_error},
                       {"coverage", score.coverage},
                       {"bins", score.traces ? Value(traces.bins) : Value(double{NAN})},
                       {"weighted_trace", traces.weighted},
                       {"binary_trace", traces.binary},
                       {"order", order_text(score.order)}});
}

std::vector<Value> policy_values(const Scores& scores) {
  std::vector<Value> rows;
  for (const Scores::Table& table : scores.tables) {
    const auto share = [&](std::size_t games) {
      return static_cast<double>(games) / static_cast<double>(table.games);
    };
    for (const PolicyScore& score : table.policies) {
      rows.push_back(Value::table({{"kind", table.source},
                                   {"policy", score.name},
                                   {"games", table.games},
                                   {"exclusive", score.exclusive},
                                   {"exclusive_share", share(score.exclusive)},
                                   {"non_exclusive", score.non_exclusive},
                                   {"non_exclusive_share", share(score.non_exclusive)}}));
    }
  }
  return rows;
}

/// Writes a CSV file from rows that are tables with the same keys. Writes nothing if there are no rows.
void write_rows(const Path& path, const std::vector<Value>& rows) {
  if (rows.empty()) return;
  replace_file(path, [&](const Path& temporary) {
    CsvWriter csv(temporary);
    for (const Value& cell : rows[0].items) csv.text(cell.key);
    csv.end_row();
    for (const Value& row : rows) {
      for (const Value& cell : row.items) cell.is_number() ? csv.number(cell.number) : csv.text(cell.text);
      csv.end_row();
    }
    csv.flush();
  });
}

}  // namespace

Value scores_value(const Scores& scores, const GameSetup& game_setup) {
  Value games = Value::array();
  for (const GameScore& score : scores.games) {
    Value& entry = games.items.emplace_back(game_value(score));
    if (score.game->targets.size() < 2) continue;
    Value rows = Value::array();
    for (const Game::Target& target : score.game->targets) {
      rows.items.push_back(target.first_chased() == Game::kNever ? Value(double{NAN})
                                                                 : Value(target.first_chased()));
    }
    entry.set("first_chased", rows);
    Value& predicted = entry.set("predicted", {});
    for (const Policy& policy : policies()) {
      predicted.set(policy.name,
                    order_text(predicted_order(policy, *score.game, game_setup.collinear_angle)));
    }
  }
  return Value::table({{"format_version", kScoresFormat},
                       {"drover_version", version()},
                       {"games", games},
                       {"policies", Value::array(policy_values(scores))}});
}

void write_score_tables(const Path& folder, const Scores& scores) {
  std::vector<Value> games;
  for (const GameScore& score : scores.games) games.push_back(game_value(score));
  write_rows(folder / "games.csv", games);
  write_rows(folder / "policies.csv", policy_values(scores));
  for (const GameTrial& trial : scores.trials) {
    if (trial.people.empty()) continue;
    std::vector<Value> points;
    for (const Vec2d point : mean_route(trial.people)) {
      points.push_back(Value::table({{"x", point.real()}, {"y", point.imag()}}));
    }
    std::filesystem::create_directory(folder / "mean_paths");
    const std::string name = trial.name.starts_with("start ") ? "start_" + trial.name.substr(6)
                                                              : fmt::format("trial_{:0>2}", trial.name);
    write_rows(folder / "mean_paths" / (name + ".csv"), points);
  }
}

}  // namespace drover
