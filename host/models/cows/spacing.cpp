#include "host/models/cows/spacing.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "host/io/system/parallel.h"
#include "kernels/math/vec2.h"

namespace drover {
namespace {

using Points = std::span<Vec2<float>>;

/// Puts in the middle the point that splits the others by x or by y, and returns the two halves.
std::array<Points, 2> split(Points positions, bool by_x) {
  const std::size_t middle = positions.size() / 2;
  std::nth_element(positions.data(), &positions[middle], positions.data() + positions.size(),
                   [by_x](Vec2<float> a, Vec2<float> b) { return by_x ? a.x < b.x : a.y < b.y; });
  return {positions.first(middle), positions.subspan(middle + 1)};
}

void build_subtree(Points positions, bool by_x) {
  if (positions.size() < 2) return;
  for (const Points half : split(positions, by_x)) build_subtree(half, !by_x);
}

/// Builds a k-d tree in place, which splits by x and by y in turn. Threads share each of its upper levels.
void build_kd_tree(Points positions) {
  constexpr std::size_t kSmallSubtree = 10'000;
  std::vector level{positions};
  bool by_x = true;
  for (; level.front().size() > kSmallSubtree; by_x = !by_x) {
    std::vector<Points> next(2 * level.size());
    in_parallel(level.size(), ThreadLimit::current(),
                [&](std::size_t at) { std::ranges::copy(split(level[at], by_x), &next[2 * at]); });
    level = std::move(next);
  }
  for_each_in_parallel(
      level.size(), [&](std::size_t at) { build_subtree(level[at], by_x); }, 1);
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
  build_kd_tree(positions);
  const std::size_t stride = (positions.size() + kMostAsked - 1) / kMostAsked;
  std::vector<float> squares((positions.size() + stride - 1) / stride, INFINITY);
  for_each_in_parallel(squares.size(), [&](std::size_t at) {
    find_nearest(positions, true, positions[at * stride], squares[at]);
  });
  std::ranges::sort(squares);
  return (std::sqrt(double{squares[(squares.size() - 1) / 2]}) +
          std::sqrt(double{squares[squares.size() / 2]})) /
         2;
}

}  // namespace drover
