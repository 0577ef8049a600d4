// The routes of a population of walkers, in the form that kernels/rules/walkers.h reads.
#pragma once

#include <memory>

#include "host/models/walkers/route.h"
#include "host/models/walkers/shortest.h"
#include "kernels/core/table.h"

namespace drover::walking {

inline Vec2d to_vec2d(Vec2<float> point) { return {point.x, point.y}; }
inline Vec2<float> rounded(Vec2d spot) {
  return {static_cast<float>(spot.real()), static_cast<float>(spot.imag())};
}

/// Threads may share one. Its errors are InputErrors that start with `where`.
class Planner {
 public:
  Planner(std::vector<Polygon> parts, RouteStyle style, std::string where);

  const Area& area() const { return area_; }

  /// Why nobody can walk between two points; empty if one can.
  std::string agent_error(Vec2<float> start, Vec2<float> goal) const;

  /// From the starts, goals and shapes. The last result is kept, since settling and loading both need it.
  std::shared_ptr<const LookupBuffer> routes(const Table& table);

  /// Sets the lengths. A walker that is not where its route would have it starts a new one from there.
  void settle(Table& table);

 private:
  struct Plans {
    std::uint64_t checksum = 0;
    LookupBuffer lookup;
    std::vector<float> path_lengths, route_lengths;
  };

  std::shared_ptr<const Plans> plans_for(const Table& table);
  std::vector<Polyline> find_paths(const Table& table) const;
  Plans plan(const Table& table) const;

  Area area_;
  PathFinder finder_{area_};
  RouteStyle style_;
  std::string where_;
  std::mutex mutex_;
  std::shared_ptr<const Plans> last_;
};

}  // namespace drover::walking
