// The order in which a herder goes for the targets: as observed, and as each policy predicts it.
#pragma once

#include "host/models/herding/game.h"
#include "host/models/herding/herding.h"

namespace drover {

/// Ids of targets; empty where there is none to tell.
using Order = std::vector<std::size_t>;

/// By the first row at which each is chased. One that never is comes last; of several the order is unknown.
Order observed_order(const Game& game);

/// A dynamic policy needs the rows of the game; the others only its first.
Order predicted_order(const Policy& policy, const Game& game, double collinear_angle);

/// "1 0 2"
std::string order_text(const Order& order);

/// A row of the paper's Table 2.
struct PolicyScore {
  std::string name;
  std::size_t exclusive = 0, non_exclusive = 0;  ///< games
};

/// The best first, and "other" last. Of equally good ones, the earlier in `policies()` takes a game.
std::vector<PolicyScore> score_policies(std::span<const Game* const> games, double collinear_angle);

}  // namespace drover
