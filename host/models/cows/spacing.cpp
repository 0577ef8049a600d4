#include "host/models/cows/spacing.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "kernels/core/interrupt.h"
#include "kernels/math/vec2.h"

namespace drover {
namespace {

using Points = std::span<Vec2<float>>;

/// Builds a k-d tree in place: the middle point splits the others, by x and by y in turn.
void build_kd_tree(Points positions, bool by_x) {
  if (positions.size() < 2) return;
  if (positions.size() > 10'000) check_interrupt();
  const std::size_t middle = positions.size() / 2;
  std::nth_element(positions.data(), &positions[middle], positions.data() + positions.size(),
                   [by_x](Vec2<float> a, Vec2<float> b) { return by_x ? a.x < b.x : a.y < b.y; });
  build_kd_tree(positions.first(middle), !by_x);
  build_kd_tree(positions.subspan(middle + 1), !by_x);
}

/// Searches the k-d tree, and lowers `least` to the squared distance from `from` to the nearest other point.
void find_nearest(Points positions, bool by_x, const Vec2<float>& from, float& least) {
  if (positions.empty()) return;
  const std::size_t middle = positions.size() / 2;
  const Vec2<float> offset = displacement(from, positions[middle]);
  if (&positions[middle] != &from) least = std::min(least, dot(offset, offset));
  const float gap = by_x ? offset.x : offset.y;
  const bool before = gap == 0 ? &from < &positions[middle] : gap > 0;
  find_nearest(before ? positions.first(middle) : positions.subspan(middle + 1), !by_x, from, least);
  if (gap * gap < least) {
    find_nearest(before ? positions.subspan(middle + 1) : positions.first(middle), !by_x, from, least);
  }
}

}  // namespace

double median_spacing(std::span<const float> x, std::span<const float> y) {
  constexpr std::size_t kMostAsked = 100'000;
  std::vector<Vec2<float>> positions(x.size());
  for (std::size_t i = 0; i < x.size(); ++i) positions[i] = {x[i], y[i]};
  build_kd_tree(positions, true);
  std::vector<float> squares;
  for (std::size_t i = 0; i < positions.size(); i += (positions.size() + kMostAsked - 1) / kMostAsked) {
    find_nearest(positions, true, positions[i], squares.emplace_back(INFINITY));
  }
  std::ranges::sort(squares);
  return (std::sqrt(double{squares[(squares.size() - 1) / 2]}) +
          std::sqrt(double{squares[squares.size() / 2]})) /
         2;
}

}  // namespace drover
