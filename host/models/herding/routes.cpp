#include "host/models/herding/routes.h"

#include <algorithm>
#include <numeric>
#include <set>

#include "host/io/geometry/plane.h"

namespace drover {
namespace {

constexpr double kBinSide = 5;  // m

bool in_triangle(Vec2d p, Vec2d a, Vec2d b, Vec2d c) {
  const double area = cross(b - a, c - a);
  return area != 0 && cross(b - a, p - a) * area >= 0 && cross(c - b, p - b) * area >= 0 &&
         cross(a - c, p - c) * area >= 0;
}

/// Returns the unit normal, to the left, at each point. Where the route stands still, it takes the last
/// normal before that, or else the first one after.
Route normals_of(const Route& route) {
  Route normals(route.size());
  for (std::size_t at = 0; at < route.size(); ++at) {
    const Vec2d way = route[std::min(at + 1, route.size() - 1)] - route[at > 0 ? at - 1 : 0];
    normals[at] = std::abs(way) > 1e-9 ? way * Vec2d(0, 1) / std::abs(way) : at > 0 ? normals[at - 1] : 0;
  }
  for (std::size_t at = route.size() - 1; at-- > 0;) {
    if (normals[at] == Vec2d()) normals[at] = normals[at + 1];
  }
  return normals;
}

/// Computes one anti-diagonal of the DTW table. Its cells do not depend on each other, so the loop
/// vectorises. `above` is the previous diagonal, and `corner` the one before that.
#if defined(__x86_64__) && !defined(__clang__)
[[gnu::target_clones("avx2", "default")]]
#endif
void warp_diagonal(std::size_t count, const double* x, const double* y, const double* other_x, const double* other_y,
                   const double* above, const double* corner, double* costs) {
#pragma omp simd
  for (std::size_t at = 0; at < count; ++at) {
    const double dx = x[at] - other_x[at];
    const double dy = y[at] - other_y[at];
    const double straight = above[at] < above[at + 1] ? above[at] : above[at + 1];
    costs[at + 1] = std::sqrt(dx * dx + dy * dy) + (straight < corner[at] ? straight : corner[at]);
  }
}

}  // namespace

Route resampled(const Route& route) {
  Route points;
  for (std::size_t point = 0; point < kRoutePoints; ++point) {
    const double row = static_cast<double>(point * (route.size() - 1)) / (kRoutePoints - 1);
    const auto before = static_cast<std::size_t>(row);
    const Vec2d next = route[std::min(before + 1, route.size() - 1)];
    points.push_back(route[before] + (row - static_cast<double>(before)) * (next - route[before]));
  }
  return points;
}

Route trimmed(Route route) {
  route.resize(route.size() - std::lround(0.2 * static_cast<double>(route.size())));
  return route;
}

Route smoothed(const Route& route) {
  Route points;
  for (std::size_t at = 0; at < route.size(); ++at) {
    const std::size_t half = std::min({std::size_t{49}, at, route.size() - 1 - at});
    points.push_back(std::accumulate(&route[at - half], &route[at + half] + 1, Vec2d()) /
                     static_cast<double>(2 * half + 1));
  }
  return points;
}

Route mean_route(std::span<const Route> routes) {
  Route mean(routes.front().size());
  for (const Route& route : routes) std::ranges::transform(mean, route, mean.begin(), std::plus());
  for (Vec2d& point : mean) point /= static_cast<double>(routes.size());
  return mean;
}

double route_length(const Route& route) {
  double sum = 0;
  for (std::size_t row = 1; row < route.size(); ++row) sum += std::abs(route[row] - route[row - 1]);
  return sum;
}

double dtw_cost(const Route& one, const Route& other) {
  const std::size_t rows = one.size();
  const std::size_t columns = other.size();
  std::array<std::vector<double>, 4> axes;  // x and y of `one`, then of `other` in reverse order
  for (const Vec2d p : one) {
    axes[0].push_back(p.real());
    axes[1].push_back(p.imag());
  }
  for (std::size_t left = columns; left > 0; --left) {
    axes[2].push_back(other[left - 1].real());
    axes[3].push_back(other[left - 1].imag());
  }
  // Each diagonal stores the cell of row i at index i + 1.
  std::vector<double> corner(rows + 1, INFINITY);
  std::vector<double> above = corner;
  std::vector<double> costs = corner;
  corner[0] = 0;
  for (std::size_t diagonal = 0; diagonal + 1 < rows + columns; ++diagonal) {
    const std::size_t first = diagonal < columns ? 0 : diagonal + 1 - columns;
    const std::size_t back = columns - 1 + first - diagonal;
    warp_diagonal(std::min(diagonal + 1, rows) - first, &axes[0][first], &axes[1][first], &axes[2][back],
                  &axes[3][back], &above[first], &corner[first], &costs[first]);
    corner[0] = INFINITY;
    std::swap(corner, above);
    std::swap(above, costs);
  }
  return above[rows];
}

Band::Band(const Route& mean, std::span<const Route> people) {
  const auto count = static_cast<double>(people.size());
  for (std::size_t at = 0; const Vec2d normal : normals_of(mean)) {
    double sum = 0;
    double squares = 0;
    for (const Route& route : people) {
      const double offset = std::abs(((route[at] - mean[at]) * std::conj(normal)).real());
      sum += offset;
      squares += offset * offset;
    }
    const double reach = 1.645 * std::sqrt(std::max(0.0, (squares - sum * sum / count) / (count - 1)));
    left.push_back(mean[at] + reach * normal);
    right.push_back(mean[at++] - reach * normal);
  }
}

double Band::coverage(const Route& route) const {
  double inside = 0;
  for (std::size_t row = 1; row < route.size(); ++row) {
    const Vec2d middle = (route[row] + route[row - 1]) / 2.0;
    for (std::size_t at = 1; at < left.size(); ++at) {
      if (!in_triangle(middle, left[at - 1], left[at], right[at]) &&
          !in_triangle(middle, left[at - 1], right[at], right[at - 1])) {
        continue;
      }
      inside += std::abs(route[row] - route[row - 1]);
      break;
    }
  }
  return 100 * inside / route_length(route);
}

HeatGrid::HeatGrid(const Box& field) : field_(field) {}

// A point on or beyond the edge of the field counts towards the nearest bin.
HeatGrid::Bin HeatGrid::bin_of(Vec2d point) const {
  const auto along = [](double at, double low, double high) {
    return static_cast<int>(
        std::clamp(std::floor((at - low) / kBinSide), 0.0, std::ceil((high - low) / kBinSide) - 1));
  };
  return {along(point.real(), field_.min.x, field_.max.x), along(point.imag(), field_.min.y, field_.max.y)};
}

void HeatGrid::add(const Route& route, double weight) {
  for (const Vec2d point : route) counts_[bin_of(point)] += weight;
}

HeatGrid::Traces HeatGrid::traces(const Route& route) const {
  std::set<Bin> visited;
  for (const Vec2d point : route) visited.insert(bin_of(point));
  Traces traces{visited.size()};
  for (const Bin& bin : visited) {
    const double heat = counts_.contains(bin) ? std::sqrt(counts_.at(bin)) : 0;
    traces.weighted += heat;
    traces.binary += heat > 10 ? 1 : 0;
  }
  traces.weighted /= static_cast<double>(visited.size());
  traces.binary /= static_cast<double>(visited.size());
  return traces;
}

}  // namespace drover
