// One herder's game: from a log, from a run of drover's, or only a path.
#pragma once

#include "host/engine/scenario/scenario.h"
#include "host/engine/stepping/processor.h"
#include "host/models/herding/routes.h"

namespace drover {

/// What scores need of a herding scenario.
struct Arena {
  explicit Arena(const Scenario& scenario);

  Vec2d centre;
  Box field;  ///< as seen from the centre
  double flee_radius, rim, rest_speed, collinear_angle;
};

/// Positions are from the zone's centre.
struct Game {
  static constexpr std::size_t kNever = SIZE_MAX;

  struct Target {
    Route route;
    std::vector<bool> chased;
    std::size_t contained = kNever;  ///< the first row at which it is

    std::size_t first_chased() const;
  };

  std::string name;
  bool simulated = false;
  double dt = NAN;  ///< between rows
  Route herder;
  std::vector<Target> targets;  ///< none for a path alone, which is taken for a mean path

  /// What the paper measures: of a simulation, all but the last fifth; of a person with one target, the part
  /// up to the end of the first spell near it.
  Route measured_route() const;
};

/// A table in any of the forms that docs/fitting_herders.md lists. Throws InputError.
Game read_game(const Path& path, const Arena& arena, const Notify& notify);

/// Plays scenarios of one herder to their ends, as one batch. Without `with_targets` it keeps only the
/// herder's route.
std::vector<Game> play_games(const Processor& processor, std::span<const Scenario> scenarios,
                             bool with_targets = true);

/// Plays the run of a folder again, for all its steps. Throws InputError unless it has one herder and few
/// targets.
Game replay_game(const Path& folder, const Processor& processor, const Notify& notify);

/// The number after "trial" in a file's name, or else its last.
std::optional<std::int64_t> trial_number(const Path& path);

}  // namespace drover
