#include "host/walking/shortest.h"

#include <algorithm>
#include <queue>

namespace drover::walking {
namespace {

Polyline without_collinear(const Polyline& path) {
  Polyline kept{path.front()};
  for (std::size_t at = 1; at + 1 < path.size(); ++at) {
    const Spot way = path[at + 1] - kept.back();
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
        const Spot before = ring[(at + ring.size() - 1) % ring.size()];
        const Spot after = ring[(at + 1) % ring.size()];
        if (cross(ring[at] - before, after - ring[at]) < 0) corners_.emplace_back(ring[at], before, after);
      }
    }
  }
}

const std::vector<std::uint32_t>& PathFinder::seen_from(const Corner& corner) const {
  std::call_once(corner.once, [&] {
    for (std::uint32_t index = 0; const Corner& other : corners_) {
      if (&other != &corner && corner.is_grazed_from(other.at) && other.is_grazed_from(corner.at) &&
          area_.is_clear(corner.at, other.at)) {
        corner.seen.push_back(index);
      }
      ++index;
    }
  });
  return corner.seen;
}

// The edges from the start and to the goal are tested only when the search comes to them. Since the estimate
// is the straight way, the first corner that it settles and that sees the goal ends a shortest path.
Polyline PathFinder::find(Spot start, Spot goal) const {
  if (area_.is_clear(start, goal)) return {start, goal};
  constexpr std::uint32_t kStart = ~0U;
  constexpr std::uint32_t kOpen = kStart - 1;
  using Offer =
      std::tuple<double, std::uint32_t, std::uint32_t, double>;  // estimate, corner, from, way so far
  std::priority_queue<Offer, std::vector<Offer>, std::greater<>> offers;
  const auto offer = [&](std::uint32_t corner, std::uint32_t from, double way) {
    offers.emplace(way + size_of(goal - corners_[corner].at), corner, from, way);
  };
  for (std::uint32_t index = 0; index < corners_.size(); ++index) {
    if (corners_[index].is_grazed_from(start)) offer(index, kStart, size_of(corners_[index].at - start));
  }
  std::vector<std::uint32_t> previous(corners_.size(), kOpen);
  std::vector<double> least(corners_.size(), INFINITY);
  while (!offers.empty()) {
    const auto [estimate, index, from, way] = offers.top();
    offers.pop();
    const Corner& corner = corners_[index];
    if (previous[index] != kOpen || (from == kStart && !area_.is_clear(start, corner.at))) continue;
    previous[index] = from;
    if (corner.is_grazed_from(goal) && area_.is_clear(corner.at, goal)) {
      Polyline path{goal};
      for (std::uint32_t at = index; at != kStart; at = previous[at]) path.push_back(corners_[at].at);
      path.push_back(start);
      std::ranges::reverse(path);
      return without_collinear(path);
    }
    for (const std::uint32_t next : seen_from(corner)) {
      const double further = way + size_of(corners_[next].at - corner.at);
      if (previous[next] == kOpen && further < least[next]) offer(next, index, least[next] = further);
    }
  }
  return {};
}

}  // namespace drover::walking
