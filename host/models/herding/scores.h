// Groups herding games into trials, and scores each game against the people who played the same trial.
#pragma once

#include "host/models/herding/orders.h"

namespace drover {

/// The games that begin from the same start positions.
struct GameTrial {
  std::string name;  ///< its number if the files' names give a unique one, or else "start N"
  std::optional<std::int64_t> number;
  std::vector<const Game*> games;
  std::vector<Route> people;  ///< the measured routes of the people's games, resampled
  Route mean;                 ///< a path given without targets, or else the people's mean; may be empty
};

/// Groups games into trials by their start positions, or with `by_number` by the trial numbers in their
/// files' names.
std::vector<GameTrial> sort_into_trials(std::span<const Game> games, bool by_number = false);

/// The measures of one game. A measure is NaN or empty if the trial has too few people for it.
struct GameScore {
  const Game* game;
  const GameTrial* trial;
  double time = NAN, length = NAN, dtw_error = NAN, coverage = NAN;
  std::optional<HeatGrid::Traces> traces;
  Order order;
};

struct Scores {
  /// Scores all games. Unless it is empty, the route `against` replaces every trial's mean. Keeps references
  /// to the games.
  Scores(std::span<const Game> all, const GameSetup& game_setup, const Route& against, bool smooth,
         int threads);
  Scores(const Scores&) = delete;
  Scores& operator=(const Scores&) = delete;
  ~Scores() = default;

  /// How well each policy predicts the order of targets in games with several. There is one table for
  /// people's logs and then one for simulations, if there are such games.
  struct Table {
    std::string source;
    std::size_t games;
    std::vector<PolicyScore> policies;
  };

  std::vector<GameTrial> trials;
  std::vector<GameScore> games;
  std::vector<Table> tables;
};

/// Returns "run" for a simulated game, "path" for one without targets, and otherwise "log".
const char* source_of(const Game& game);

}  // namespace drover
