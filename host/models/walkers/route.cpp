#include "host/models/walkers/route.h"

#include <algorithm>

#include "host/models/walkers/frame.h"
#include "host/models/walkers/route_kernels.h"
#include "kernels/math/random.h"

namespace drover::walking {
namespace {

/// A distance `u` along the path at which a route must be on a given side of it: 1 is left and -1 is right.
struct Pin {
  double u, side;
};

/// Pins the route to the outside of the turn at each corner of the path. Beyond the paper: it is also pinned
/// to the open side where the path only touches a wall.
std::vector<Pin> pins_of(const Area& area, const PathFrame& frame) {
  const Polyline& path = frame.path();
  std::vector<Pin> pins;
  for (std::size_t edge = 0; edge + 1 < path.size(); ++edge) {
    for (const double share : area.touches(path[edge], path[edge + 1])) {
      const double u = frame.marks()[edge] + share * (frame.marks()[edge + 1] - frame.marks()[edge]);
      const bool left = area.part_at(frame.place({u, 1e-4})).has_value();
      if (left != area.part_at(frame.place({u, -1e-4})).has_value()) pins.push_back({u, left ? 1.0 : -1.0});
    }
    if (edge + 2 == path.size()) break;
    const bool turns_left = cross(path[edge + 1] - path[edge], path[edge + 2] - path[edge + 1]) > 0;
    pins.push_back({frame.marks()[edge + 1], turns_left ? -1.0 : 1.0});
  }
  return pins;
}

/// A spline that shifts some consecutive points of a route.
struct Bend {
  Spline spline;
  double from, to, side;
  const Relative *begin, *end;
};

/// Adds the bends, in their order, to the offsets of some of the points that they were drawn for.
class Bender {
 public:
  void shift(std::span<const Bend> bends, std::span<Relative> points) {
    const auto for_each_pair = [&](auto visit) {
      for (const Bend& bend : bends) {
        const std::ptrdiff_t end = std::min(bend.end - points.data(), std::ssize(points));
        for (std::ptrdiff_t at = std::max<std::ptrdiff_t>(bend.begin - points.data(), 0); at < end; ++at) {
          visit(bend, points[at]);
        }
      }
    };
    places_.clear();
    for_each_pair([&](const Bend& bend, const Relative& point) {
      places_.push_back(
          {bend.spline.start_along, bend.spline.end_along, (point.u - bend.from) / (bend.to - bend.from), 0});
    });
    route_kernels().find_times(places_.data(), places_.size());
    auto place = places_.begin();
    for_each_pair([&](const Bend& bend, Relative& point) {
      point.offset += bend.side * (bend.to - bend.from) * bend.spline.offset_at_time(place++->time);
    });
  }

 private:
  std::vector<SplinePlace> places_;
};

/// One attempt at the bends of a route.
class RouteSampler {
 public:
  RouteSampler(const RouteStyle& style, std::uint32_t shape, int attempt)
      : style_(style), shape_(shape), attempt_(attempt) {}

  std::vector<Bend> draw_bends(const Area& area, const PathFrame& frame, std::span<const Pin> pins,
                               std::span<const Relative> points) {
    const Polyline& path = frame.path();
    std::vector<double> cuts{0};
    for (std::size_t edge = 0; edge + 1 < path.size(); ++edge) {
      if (area.on_wall((path[edge] + path[edge + 1]) / 2.0)) continue;
      add_cuts(0, draw_count(0), frame.marks()[edge], frame.marks()[edge + 1], cuts);
    }
    // The first pin decides on which side the route starts. An extra crossing is added before each later pin
    // that would otherwise be on the wrong side.
    double first_side = either_side();
    for (std::size_t at = 0; at < pins.size(); ++at) {
      const auto crossings =
          std::count_if(cuts.begin() + 1, cuts.end(), [&](double cut) { return cut <= pins[at].u; });
      const double needed = crossings % 2 == 0 ? pins[at].side : -pins[at].side;
      if (at == 0) first_side = needed;
      if (first_side != needed) add_cuts(0, 1, pins[at - 1].u, pins[at].u, cuts);
    }
    std::ranges::sort(cuts);
    cuts.push_back(frame.length());
    bend_spans(0, cuts, first_side, points);
    return std::move(bends_);
  }

 private:
  /// Returns the place of the next draw in `draws_`.
  std::uint32_t next_draw() {
    if (drawn_ % RouteDraws::kCount == 0) route_kernels().draw(shape_, attempt_, drawn_, draws_);
    return drawn_++ % RouteDraws::kCount;
  }

  double either_side() { return (lane::to_bits(draws_.first_words[next_draw()]) & 1) != 0 ? 1 : -1; }

  template <class Item>
  Item any_of(const std::vector<Item>& items, Item preset) {
    const std::uint32_t at = next_draw();
    if (items.empty()) return preset;
    return items[integer_below(static_cast<std::uint32_t>(items.size()),
                               lane::to_bits(draws_.first_words[at]),
                               lane::to_bits(draws_.second_words[at]))];
  }

  double normal(std::size_t depth, std::size_t which) {
    const Normal& law = style_.model.normals[depth].at(which);
    return law.mean + law.deviation * draws_.normals[next_draw()];
  }

  std::size_t draw_count(std::size_t depth) {
    const double count = style_.training ? any_of(style_.model.layers[depth].counts, 0.0) : normal(depth, 0);
    return static_cast<std::size_t>(std::max(0.0, std::floor(count + 0.5)));
  }

  Spline draw_spline(std::size_t depth) {
    if (style_.training) return any_of(style_.model.layers[depth].splines, {});
    const auto along = [](double value) {
      return std::clamp(value, Spline::kLeastAlong, Spline::kMostAlong);
    };
    return {along(normal(depth, 2)), normal(depth, 3), along(normal(depth, 4)), normal(depth, 5)};
  }

  void add_cuts(std::size_t depth, std::size_t count, double from, double to, std::vector<double>& cuts) {
    for (std::size_t cut = 0; cut < count; ++cut) {
      const double place = style_.training ? any_of(style_.model.layers[depth].places, 0.5)
                                           : std::clamp(normal(depth, 1), 0.02, 0.98);
      cuts.push_back(from + place * (to - from));
    }
    std::sort(cuts.end() - static_cast<std::ptrdiff_t>(count), cuts.end());
  }

  /// Adds a spline to each span between two cuts, on alternating sides, and recurses to the next depth. A
  /// span without a point is skipped, which bounds the work at any depth.
  void bend_spans(std::size_t depth, const std::vector<double>& cuts, double side,
                  std::span<const Relative> points) {
    for (std::size_t span = 0; span + 1 < cuts.size(); ++span, side = -side) {
      const auto [from, to] = std::pair(cuts[span], cuts[span + 1]);
      const auto first = std::ranges::upper_bound(points, from, {}, &Relative::u);
      const std::span inside(first, std::ranges::lower_bound(first, points.end(), to, {}, &Relative::u));
      if (inside.empty()) continue;
      bends_.push_back({draw_spline(depth), from, to, side, inside.data(), inside.data() + inside.size()});
      if (depth + 1 == style_.depth) continue;
      std::vector<double> finer{from};
      add_cuts(depth + 1, draw_count(depth + 1), from, to, finer);
      finer.push_back(to);
      bend_spans(depth + 1, finer, either_side(), inside);
    }
  }

  RouteDraws draws_{};
  const RouteStyle& style_;
  std::uint32_t shape_, drawn_ = 0;
  int attempt_;
  std::vector<Bend> bends_;
};

/// Returns points on the path at equal distances, and at its corners.
std::vector<Relative> points_along(const PathFrame& frame, double step) {
  const double steps = std::ceil(frame.length() / step);
  std::vector<Relative> points;
  auto mark = frame.marks().begin();
  for (std::size_t at = 0; static_cast<double>(at) <= steps; ++at) {
    const double u = frame.length() * (static_cast<double>(at) / steps);
    for (; mark != frame.marks().end() && *mark <= u + kOnWall; ++mark) points.push_back({*mark, 0});
    if (u > points.back().u + kOnWall) points.push_back({u, 0});
  }
  return points;
}

}  // namespace

double most_points(const Polyline& path, const RouteStyle& style) {
  return static_cast<double>(path.size()) + (style.depth == 0 ? 0 : std::ceil(length_of(path) / style.step));
}

DrawnRoute draw_route(const Area& area, const Polyline& path, const RouteStyle& style, std::uint32_t shape) {
  if (style.depth == 0 || length_of(path) <= kOnWall) return {path};
  const PathFrame frame(path);
  const std::vector<Relative> straight = points_along(frame, style.step);
  const std::vector<Pin> pins = pins_of(area, frame);
  DrawnRoute route;
  Bender bender;
  // The paper's two rules alone do not keep a route inside, so each new draw strays less.
  for (double scale = 1; route.failures < DrawnRoute::kMostFailures; ++route.failures, scale *= 0.8) {
    std::vector<Relative> points = straight;
    const std::vector<Bend> bends =
        RouteSampler(style, shape, route.failures).draw_bends(area, frame, pins, points);
    route.points = {path.front()};
    // The points are placed a block at a time, so that an attempt that hits a wall ends early.
    const std::size_t block = std::max<std::size_t>(32, points.size() / 32);
    for (std::size_t first = 1; first < points.size() && route.points.size() == first; first += block) {
      const std::size_t end = std::min(first + block, points.size());
      bender.shift(bends, std::span(points).subspan(first, end - first));
      for (std::size_t at = first; at < end; ++at) {
        route.points.push_back(at + 1 < points.size() ? frame.place({points[at].u, scale * points[at].offset})
                                                      : path.back());
      }
      if (!area.is_clear(std::span(route.points).subspan(first - 1))) route.points.clear();
    }
    if (route.points.size() == points.size()) return route;
  }
  route.points = path;
  return route;
}

}  // namespace drover::walking
