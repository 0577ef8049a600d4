#include "host/models/herding/scores.h"

#include <fmt/format.h>

#include <algorithm>

#include "drover/error.h"
#include "host/io/system/parallel.h"

namespace drover {
namespace {

bool is_path(const Game* game) { return game->targets.empty(); }

bool belongs_to(const Game& game, const GameTrial& trial) {
  constexpr double kSamePlace = 0.25;  // m; a log may begin a few rows late
  const Game& first = *trial.games.front();
  if (std::abs(game.herder[0] - first.herder[0]) > kSamePlace) return false;
  if (is_path(&game)) return std::ranges::none_of(trial.games, is_path);
  return std::ranges::equal(game.targets, first.targets,
                            [](const Game::Target& one, const Game::Target& other) {
                              return std::abs(one.route[0] - other.route[0]) <= kSamePlace;
                            });
}

void complete(GameTrial& trial) {
  for (const Game* game : trial.games) {
    if (!game->simulated && !trial.number) trial.number = trial_number(game->name);
    if (is_path(game) && !trial.mean.empty()) {
      throw InputError(
          fmt::format("{}: trial {} has a mean path already", game->name, trial.number.value_or(0)));
    }
    if (is_path(game)) trial.mean = resampled(game->herder);
    if (!is_path(game) && !game->simulated) trial.people.push_back(resampled(game->measured_route()));
  }
  if (trial.mean.empty() && !trial.people.empty()) trial.mean = mean_route(trial.people);
}

void score_trial(const GameTrial& trial, const GameSetup& game_setup, std::span<GameScore> scores) {
  std::optional<Band> band;
  if (trial.people.size() > 1) band.emplace(trial.mean, trial.people);
  HeatGrid heat(game_setup.field);
  for (const Game* game : trial.games) {
    if (!game->simulated && !is_path(game)) heat.add(game->herder, 50 * game->dt);
  }
  for (GameScore& score : scores) {
    const Game& game = *score.game;
    const Route measured = game.measured_route();
    const Route route = resampled(measured);
    score.time = std::round(game.dt * static_cast<double>(measured.size() - 1) * 1e6) / 1e6;
    score.length = route_length(route);
    if (!trial.mean.empty()) score.dtw_error = dtw_cost(route, trial.mean) / kRoutePoints;
    if (band) score.coverage = band->coverage(route);
    if (!trial.people.empty()) score.traces = heat.traces(game.herder);
    score.order = observed_order(game);
  }
}

}  // namespace

const char* source_of(const Game& game) { return game.simulated ? "run" : is_path(&game) ? "path" : "log"; }

std::vector<GameTrial> sort_into_trials(std::span<const Game> games, bool by_number) {
  std::vector<GameTrial> trials;
  for (const bool paths : {false, true}) {
    for (const Game& game : games) {
      if (is_path(&game) != paths) continue;
      const auto own = std::ranges::find_if(trials, [&](const GameTrial& trial) {
        return by_number ? trial_number(game.name) == trial_number(trial.games[0]->name)
                         : belongs_to(game, trial);
      });
      (own != trials.end() ? *own : trials.emplace_back()).games.push_back(&game);
    }
  }
  std::ranges::for_each(trials, complete);
  std::ranges::stable_sort(trials, {},
                           [](const GameTrial& trial) { return trial.number.value_or(INT64_MAX); });
  for (std::size_t index = 0; GameTrial & trial : trials) {
    const bool own_number = trial.number && std::ranges::count(trials, trial.number, &GameTrial::number) == 1;
    ++index;
    trial.name = own_number ? std::to_string(*trial.number) : fmt::format("start {}", index);
  }
  return trials;
}

Scores::Scores(std::span<const Game> all, const GameSetup& game_setup, const Route& against, bool smooth,
               int threads)
    : trials(sort_into_trials(all)) {
  std::vector<std::size_t> firsts;
  for (GameTrial& trial : trials) {
    if (!against.empty()) trial.mean = resampled(against);
    if (smooth) trial.mean = smoothed(trial.mean);
    firsts.push_back(games.size());
    for (const Game* game : trial.games) games.push_back({game, &trial});
  }
  in_parallel(trials.size(), threads, [&](std::size_t index) {
    score_trial(trials[index], game_setup,
                std::span(games).subspan(firsts[index], trials[index].games.size()));
  });
  for (const bool simulated : {false, true}) {
    std::vector<const Game*> chosen;
    for (const Game& game : all) {
      if (game.simulated == simulated && game.targets.size() > 1) chosen.push_back(&game);
    }
    if (!chosen.empty()) {
      tables.push_back(
          {source_of(*chosen[0]), chosen.size(), score_policies(chosen, game_setup.collinear_angle)});
    }
  }
}

}  // namespace drover
