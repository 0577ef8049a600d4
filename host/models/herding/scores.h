// Games by trial, and each against the people who played its trial.
#pragma once

#include "host/models/herding/orders.h"

namespace drover {

/// The games that have one start.
struct GameTrial {
  std::string name;  ///< its number, if the files' names give it one of its own
  std::optional<std::int64_t> number;
  std::vector<const Game*> games;
  std::vector<Route> people;  ///< their measured routes, resampled
  Route mean;                 ///< a path that is given alone, or else the mean of the people; it may be empty
};

/// By their start positions, or with `by_number` by their files' names.
std::vector<GameTrial> sort_into_trials(std::span<const Game> games, bool by_number = false);

/// NaN where the trial has too few people.
struct GameScore {
  const Game* game;
  const GameTrial* trial;
  double time = NAN, length = NAN, dtw_error = NAN, coverage = NAN;
  std::optional<HeatGrid::Traces> traces;
  Order order;
};

struct Scores {
  /// `against`, unless empty, takes the place of every trial's mean. Keeps references to the games.
  Scores(std::span<const Game> all, const Arena& arena, const Route& against, bool smooth, int threads);
  Scores(const Scores&) = delete;
  Scores& operator=(const Scores&) = delete;
  ~Scores() = default;

  /// Of the games with several targets: the logs', then the simulations'.
  struct Table {
    std::string source;
    std::size_t games;
    std::vector<PolicyScore> policies;
  };

  std::vector<GameTrial> trials;
  std::vector<GameScore> games;
  std::vector<Table> tables;
};

/// "log", "run" or "path"
const char* source_of(const Game& game);

}  // namespace drover
