// The order in which a herder goes for the targets: as observed, and as each policy predicts it.
#pragma once

#include "host/models/herding/game.h"
#include "host/models/herding/policies.h"

namespace drover {

/// The ids of the targets in the order in which they are chased; empty if that order is unknown.
using Order = std::vector<std::size_t>;

/// Orders the targets by the first row at which each is chased. One that is never chased comes last; if there
/// are several of those, the order is unknown.
Order observed_order(const Game& game);

/// Returns the order that a policy would choose. Only a dynamic policy looks beyond the game's first row.
Order predicted_order(const Policy& policy, const Game& game, double collinear_angle);

/// Formats an order as in "1 0 2".
std::string order_text(const Order& order);

/// A row of the paper's Table 2.
struct PolicyScore {
  std::string name;
  /// The games that it predicts: `non_exclusive` counts all of them, and `exclusive` those that no better
  /// policy predicts.
  std::size_t exclusive = 0, non_exclusive = 0;
};

/// Scores all policies, and returns the best first and "other" last. Among equally good policies, a game
/// counts as exclusive for the one that comes first in `policies()`.
std::vector<PolicyScore> score_policies(std::span<const Game* const> games, double collinear_angle);

}  // namespace drover
