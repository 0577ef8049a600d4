#include "host/models/walkers/shortest.h"

#include <algorithm>
#include <queue>

#include "kernels/core/interrupt.h"

namespace drover::walking {
namespace {

constexpr std::size_t kFewCorners = 256;
constexpr std::size_t kSearchesBeforeListing = 64;

Polyline without_collinear(const Polyline& path) {
  Polyline kept{path.front()};
  for (std::size_t at = 1; at + 1 < path.size(); ++at) {
    const Vec2d way = path[at + 1] - kept.back();
    if (std::abs(cross(way, path[at] - kept.back())) > kOnWall / 2 * size_of(way)) kept.push_back(path[at]);
  }
  kept.push_back(path.back());
  return kept;
}

}  // namespace

PathFinder::PathFinder(const Area& area) : area_(area) {
  for (const Polygon& part : area.parts()) {
    for (const Polyline& ring : part) {
      for (std::size_t at = 0; at < ring.size(); ++at) {
        const Vec2d before = ring[(at + ring.size() - 1) % ring.size()];
        const Vec2d after = ring[(at + 1) % ring.size()];
        if (cross(ring[at] - before, after - ring[at]) < 0) corners_.emplace_back(ring[at], before, after);
      }
    }
  }
}

bool PathFinder::are_joined(const Corner& one, const Corner& other) const {
  return &other != &one && one.is_grazed_from(other.at) && other.is_grazed_from(one.at) &&
         area_.is_clear(one.at, other.at);
}

const std::vector<std::uint32_t>& PathFinder::seen_from(const Corner& corner) const {
  std::call_once(corner.once, [&] {
    for (std::uint32_t index = 0; index < corners_.size(); ++index) {
      if (are_joined(corner, corners_[index])) corner.seen.push_back(index);
    }
  });
  return corner.seen;
}

// With many corners, a bound on the length confines the search to a narrow ellipse. The bound is raised until
// there is a path within it.
Polyline PathFinder::find(Vec2d start, Vec2d goal) const {
  if (area_.is_clear(start, goal)) return {start, goal};
  const bool bounded = corners_.size() > kFewCorners && searches_++ < kSearchesBeforeListing;
  for (int round = 0; bounded && round < 5; ++round) {
    const double detour = std::ldexp(0.001, 2 * round);
    Polyline path = find_within(start, goal, size_of(goal - start) * (1 + detour));
    if (!path.empty()) return path;
  }
  return find_within(start, goal, INFINITY);
}

// The edges from the start and to the goal are tested only when the search reaches them. Since the heuristic
// is the straight-line distance, the first settled corner that sees the goal ends a shortest path.
Polyline PathFinder::find_within(Vec2d start, Vec2d goal, double bound) const {
  constexpr std::uint32_t kStart = ~0U;
  constexpr std::uint32_t kOpen = kStart - 1;
  using Offer =
      std::tuple<double, std::uint32_t, std::uint32_t, double>;  // estimate, corner, from, way so far
  std::priority_queue<Offer, std::vector<Offer>, std::greater<>> offers;
  const bool listed = std::isinf(bound);
  std::vector<double> to_goal(corners_.size());
  std::vector<std::uint32_t> in_ellipse;
  for (std::uint32_t index = 0; index < corners_.size(); ++index) {
    const double way = size_of(corners_[index].at - start);
    const double estimate = way + (to_goal[index] = size_of(goal - corners_[index].at));
    if (!listed && estimate <= bound * (1 + 1e-9)) {
      in_ellipse.push_back(index);  // with slack, as a sum of edges may round below the estimate
    }
    if (estimate <= bound && corners_[index].is_grazed_from(start)) {
      offers.emplace(estimate, index, kStart, way);
    }
  }
  std::vector<std::uint32_t> previous(corners_.size(), kOpen);
  std::vector<double> least(corners_.size(), INFINITY);
  while (!offers.empty()) {
    const auto [estimate, index, from, way] = offers.top();
    offers.pop();
    const Corner& corner = corners_[index];
    if (previous[index] != kOpen || (from == kStart && !area_.is_clear(start, corner.at))) continue;
    previous[index] = from;
    check_interrupt();
    if (corner.is_grazed_from(goal) && area_.is_clear(corner.at, goal)) {
      Polyline path{goal};
      for (std::uint32_t at = index; at != kStart; at = previous[at]) path.push_back(corners_[at].at);
      path.push_back(start);
      std::ranges::reverse(path);
      return without_collinear(path);
    }
    for (const std::uint32_t next : listed ? seen_from(corner) : in_ellipse) {
      if (previous[next] != kOpen) continue;
      const double further = way + size_of(corners_[next].at - corner.at);
      if (further < least[next] && further + to_goal[next] <= bound &&
          (listed || are_joined(corner, corners_[next]))) {
        offers.emplace(further + to_goal[next], next, index, least[next] = further);
      }
    }
  }
  return {};
}

}  // namespace drover::walking
