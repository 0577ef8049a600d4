// One herder's game: from a log, from a run of drover's, or only a path.
#pragma once

#include "host/engine/scenario/scenario.h"
#include "host/engine/stepping/processor.h"
#include "host/models/herding/routes.h"

namespace drover {

/// What scores need of a herding scenario.
struct GameSetup {
  explicit GameSetup(const Scenario& scenario);

  Vec2d centre;
  Box field;  ///< the world, relative to the zone's centre
  double flee_radius, rim, rest_speed, collinear_angle;
};

/// The recorded or simulated rows of one game. Positions are relative to the zone's centre.
struct Game {
  static constexpr std::size_t kNever = SIZE_MAX;

  struct Target {
    Route route;
    std::vector<bool> chased;
    std::size_t contained = kNever;  ///< the first row at which it is contained

    std::size_t first_chased() const;
  };

  std::string name;
  bool simulated = false;
  double dt = NAN;  ///< the time between rows [s]
  Route herder;
  std::vector<Target> targets;  ///< empty for a bare path, which is taken to be a mean path

  /// Returns the part of the herder's route that the paper measures. For a simulation, that is all but the
  /// last fifth. For a person with one target, it ends when the first chase of that target ends. Otherwise it
  /// is all.
  Route measured_route() const;
};

/// Reads a table in any of the forms that docs/guides/fitting_herders.md lists. Throws InputError.
Game read_game(const Path& path, const GameSetup& game_setup, const Notify& notify);

/// Plays scenarios of one herder to their ends, as one batch. Without `with_targets` it keeps only the
/// herder's route.
std::vector<Game> play_games(const Processor& processor, std::span<const Scenario> scenarios,
                             bool with_targets = true);

/// Plays the run of a folder again, for all its steps. Throws InputError unless it has one herder and few
/// targets.
Game replay_game(const Path& folder, const Processor& processor, const Notify& notify);

/// Returns the number after "trial" in a file's name, or else the last number in that name.
std::optional<std::int64_t> trial_number(const Path& path);

}  // namespace drover
