// The routes of a population of walkers, in the form that kernels/rules/walkers.h reads.
#pragma once

#include <memory>

#include "host/models/walkers/route.h"
#include "host/models/walkers/shortest.h"
#include "kernels/core/table.h"
#include "kernels/rules/walkers.h"

namespace drover::walking {

inline Vec2d to_vec2d(Vec2<float> point) { return {point.x, point.y}; }
inline Vec2<float> rounded(Vec2d point) {
  return {static_cast<float>(point.real()), static_cast<float>(point.imag())};
}

/// Plans the routes. Threads may share one planner. Its errors are InputErrors that start with `where`.
class Planner {
 public:
  Planner(std::vector<Polygon> parts, RouteStyle style, std::string where);

  const Area& area() const { return area_; }

  /// Says why nobody can walk between two points, or returns an empty string if that is possible.
  std::string why_unreachable(Vec2<float> start, Vec2<float> goal) const;

  /// Plans the routes from the columns of starts, goals and shapes. The last result is cached, since both
  /// `update` and loading into a back end need it.
  std::shared_ptr<const LookupBuffer> routes(const Table& table);

  /// Sets path_length and route_length. A walker that has been moved off its route starts a new one from
  /// there.
  void update(Table& table);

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
