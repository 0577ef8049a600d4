#include "host/models/walkers/planner.h"

#include <fmt/format.h>

#include "drover/error.h"
#include "host/io/system/memory.h"
#include "host/io/system/parallel.h"
#include "host/io/text/checksum.h"
#include "kernels/core/interrupt.h"

namespace drover::walking {
namespace {

void for_walkers(std::size_t count, const std::function<void(std::size_t)>& task) {
  constexpr std::size_t kAtOnce = 64;
  const auto unless_interrupted = [&](std::size_t id) {
    check_interrupt();
    task(id);
  };
  for_each_in_parallel(count, unless_interrupted, kAtOnce);
}

/// Returns the position that a walker's columns `leg` and `leg_walked` imply.
Vec2<float> place_on_route(const LookupBuffer& lookup, const Table& table, std::size_t id) {
  const std::uint32_t legs = lane::to_bits(lookup[id].y);
  const auto leg = static_cast<std::uint32_t>(table.integers(Walkers::kLeg)[id]);
  const Vec2<float>* from = &lookup[lane::to_bits(lookup[id].x) + std::min(leg, legs)];
  if (leg >= legs) return *from;
  const Vec2<float> way = displacement(from[0], from[1]);
  return along(*from, table.floats(Walkers::kLegWalked)[id] / std::max(length(way), 0x1p-126f), way);
}

}  // namespace

Planner::Planner(std::vector<Polygon> parts, RouteStyle style, std::string where)
    : area_(std::move(parts)), style_(std::move(style)), where_(std::move(where)) {}

std::string Planner::why_unreachable(Vec2<float> start, Vec2<float> goal) const {
  const std::optional<Vec2d> from = area_.admit(to_vec2d(start));
  const std::optional<Vec2d> to = area_.admit(to_vec2d(goal));
  if (!from) return fmt::format("the start ({}, {}) lies outside the area", start.x, start.y);
  if (to && area_.part_at(*from) == area_.part_at(*to)) return {};
  return fmt::format("the goal ({}, {}) cannot be reached from ({}, {}): it lies {} the area", goal.x, goal.y,
                     start.x, start.y, to ? "in another part of" : "outside");
}

std::vector<Polyline> Planner::find_paths(const Table& table) const {
  std::vector<Polyline> paths(table.rows());
  for_walkers(table.rows(), [&](std::size_t id) {
    const Vec2<float> start = table.pair(Walkers::kStartX, id);
    const Vec2<float> goal = table.pair(Walkers::kGoalX, id);
    std::string cause = why_unreachable(start, goal);
    if (cause.empty()) paths[id] = finder_.find(*area_.admit(to_vec2d(start)), *area_.admit(to_vec2d(goal)));
    if (cause.empty() && paths[id].empty()) cause = "its goal cannot be reached";
    if (cause.empty() && most_points(paths[id], style_) > Walkers::kMostLegs) {
      cause = fmt::format("its route has over {} points; take a longer route_step",
                          grouped(std::llround(Walkers::kMostLegs)));
    }
    if (!cause.empty()) throw InputError(fmt::format("{}: walker {}: {}", where_, id, cause));
  });
  return paths;
}

Planner::Plans Planner::plan(const Table& table) const {
  const std::vector<Polyline> paths = find_paths(table);
  std::vector<std::size_t> firsts{paths.size()};
  for (const Polyline& path : paths) {
    firsts.push_back(firsts.back() + static_cast<std::size_t>(most_points(path, style_)));
  }
  auto shortfall = memory_shortfall(static_cast<double>(paths.size()),
                                    static_cast<double>(firsts.back() * sizeof(Vec2<float>)));
  if (firsts.back() > kMaxRows) {
    shortfall = fmt::format("they may have at most {} points together", grouped(kMaxRows));
  }
  if (shortfall) {
    throw InputError(
        fmt::format("{}: the routes do not fit: {}; a longer route_step takes less", where_, *shortfall));
  }

  Plans plans{0, LookupBuffer(firsts.back()), std::vector<float>(paths.size()),
              std::vector<float>(paths.size())};
  for_walkers(paths.size(), [&](std::size_t id) {
    const Polyline points = draw_route(area_, paths[id], style_, table.integers(Walkers::kShape)[id]).points;
    std::ranges::transform(points, &plans.lookup[firsts[id]], rounded);
    plans.lookup[id] = {lane::from_bits(static_cast<std::uint32_t>(firsts[id])),
                        lane::from_bits(static_cast<std::uint32_t>(points.size() - 1))};
    plans.path_lengths[id] = static_cast<float>(length_of(paths[id]));
    plans.route_lengths[id] = static_cast<float>(length_of(points));
  });
  return plans;
}

std::shared_ptr<const Planner::Plans> Planner::plans_for(const Table& table) {
  Checksum checksum;
  for (int column = Walkers::kStartX; column <= Walkers::kShape; ++column) checksum.add(table.bytes(column));
  const std::lock_guard lock(mutex_);
  if (!last_ || last_->checksum != checksum.value()) {
    last_.reset();
    Plans plans = plan(table);
    plans.checksum = checksum.value();
    last_ = std::make_shared<const Plans>(std::move(plans));
  }
  return last_;
}

std::shared_ptr<const LookupBuffer> Planner::routes(const Table& table) {
  const std::shared_ptr<const Plans> plans = plans_for(table);
  return {plans, &plans->lookup};
}

void Planner::update(Table& table) {
  std::shared_ptr<const Plans> plans = plans_for(table);
  for (std::size_t id = 0; id < table.rows(); ++id) {
    const Vec2<float> at = table.pair(Walkers::kX, id);
    const Vec2<float> miss = displacement(at, place_on_route(plans->lookup, table, id));
    const float tolerance = 1e-5f + 0x1p-20f * length(at);
    if (dot(miss, miss) <= tolerance * tolerance) continue;
    table.set_pair(Walkers::kStartX, id, at);
    table.integers(Walkers::kLeg)[id] = 0;
    table.floats(Walkers::kLegWalked)[id] = 0;
  }
  plans.reset();
  plans = plans_for(table);
  std::ranges::copy(plans->path_lengths, table.floats(Walkers::kPathLength).begin());
  std::ranges::copy(plans->route_lengths, table.floats(Walkers::kRouteLength).begin());
}

}  // namespace drover::walking
