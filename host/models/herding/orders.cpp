#include "host/models/herding/orders.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <numbers>
#include <numeric>
#include <utility>

namespace drover {
namespace {

double apart(Vec2d a, Vec2d b) {
  return std::abs(std::remainder(std::arg(a) - std::arg(b), 2 * std::numbers::pi));
}

Order all_targets(const Game& game) {
  Order ids(game.targets.size());
  std::iota(ids.begin(), ids.end(), 0);
  return ids;
}

/// Picks from the targets that are `left` at a row: a single one or, for a collinear policy, a cluster from
/// its outermost target inwards.
Order pick_next(const Policy& policy, const Game& game, const Order& left, std::size_t row, Vec2d from,
                double collinear_angle) {
  const auto place = [&](std::size_t id) { return game.targets[id].route[row]; };
  const auto measure = [&](std::size_t id) {
    return policy.measure == Herders::kAngle
               ? apart(place(id), from)
               : std::abs(place(id) - (policy.measure == Herders::kDistance ? from : 0));
  };
  const bool greatest = policy.pick == Herders::kFurthest ||
                        (policy.pick == Herders::kFurthestFirst && left.size() == game.targets.size());
  const std::size_t anchor =
      greatest ? std::ranges::max(left, {}, measure) : std::ranges::min(left, {}, measure);
  if (policy.pick != Herders::kCollinear) return {anchor};
  Order cluster = left;
  std::erase_if(cluster, [&](std::size_t id) {
    return id != anchor && apart(place(id), place(anchor)) >= collinear_angle;
  });
  std::ranges::stable_sort(cluster, std::greater(), [&](std::size_t id) { return std::abs(place(id)); });
  return cluster;
}

}  // namespace

Order observed_order(const Game& game) {
  std::vector<std::size_t> rows;
  for (const Game::Target& target : game.targets) rows.push_back(target.first_chased());
  if (std::ranges::count(rows, Game::kNever) > 1) return {};
  Order order = all_targets(game);
  std::ranges::stable_sort(order, {}, [&](std::size_t id) { return rows[id]; });
  return order;
}

Order predicted_order(const Policy& policy, const Game& game, double collinear_angle) {
  const bool dynamic = policy.name.starts_with("dynamic");
  Order order;
  Vec2d from = game.herder[0];
  std::size_t row = 0;
  for (Order left = all_targets(game); !left.empty();) {
    Order next = pick_next(policy, game, left, row, from, collinear_angle);
    if (dynamic) next.resize(1);
    order.insert(order.end(), next.begin(), next.end());
    std::erase_if(left, [&](std::size_t id) { return std::ranges::find(next, id) != next.end(); });
    const Game::Target& last = game.targets[next.back()];
    if (policy.name.starts_with("successive")) from = last.route[0];
    if (!dynamic || left.size() < 2) continue;
    if (last.contained == Game::kNever) return {};
    from = game.herder[row = last.contained];
  }
  return order;
}

std::string order_text(const Order& order) { return fmt::format("{}", fmt::join(order, " ")); }

std::vector<PolicyScore> score_policies(std::span<const Game* const> games, double collinear_angle) {
  std::vector<std::pair<PolicyScore, std::vector<std::size_t>>> hits;  // with the games that each predicts
  std::vector<Order> observed;
  for (const Game* game : games) observed.push_back(observed_order(*game));
  for (const Policy& policy : policies()) {
    auto& [score, predicted] = hits.emplace_back(PolicyScore{policy.name}, Order());
    for (std::size_t index = 0; index < games.size(); ++index) {
      if (!observed[index].empty() &&
          predicted_order(policy, *games[index], collinear_angle) == observed[index]) {
        predicted.push_back(index);
      }
    }
    score.non_exclusive = predicted.size();
  }
  std::ranges::stable_sort(hits, std::greater(), [](const auto& hit) { return hit.first.non_exclusive; });
  std::vector<PolicyScore> scores;
  std::vector<std::uint8_t> taken(games.size());
  for (auto& [score, predicted] : hits) {
    for (const std::size_t index : predicted) score.exclusive += std::exchange(taken[index], 1) == 0 ? 1 : 0;
    scores.push_back(score);
  }
  scores.push_back({"other", static_cast<std::size_t>(std::ranges::count(taken, 0))});
  return scores;
}

}  // namespace drover
