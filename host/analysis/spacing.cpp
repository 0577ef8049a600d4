#include "host/analysis/spacing.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "kernels/interrupt.h"
#include "kernels/math/vec2.h"

namespace drover {
namespace {

using Spots = std::span<Vec2<float>>;

/// Makes a 2-d tree in place: the middle point parts the others, by x and by y in turn.
void plant(Spots spots, bool by_x) {
  if (spots.size() < 2) return;
  if (spots.size() > 10'000) check_interrupt();
  const std::size_t middle = spots.size() / 2;
  std::nth_element(spots.data(), &spots[middle], spots.data() + spots.size(),
                   [by_x](Vec2<float> a, Vec2<float> b) { return by_x ? a.x < b.x : a.y < b.y; });
  plant(spots.first(middle), !by_x);
  plant(spots.subspan(middle + 1), !by_x);
}

/// Lowers `least` to the squared distance of the nearest other point.
void approach(Spots spots, bool by_x, const Vec2<float>& from, float& least) {
  if (spots.empty()) return;
  const std::size_t middle = spots.size() / 2;
  const Vec2<float> offset = displacement(from, spots[middle]);
  if (&spots[middle] != &from) least = std::min(least, dot(offset, offset));
  const float gap = by_x ? offset.x : offset.y;
  const bool before = gap == 0 ? &from < &spots[middle] : gap > 0;
  approach(before ? spots.first(middle) : spots.subspan(middle + 1), !by_x, from, least);
  if (gap * gap < least) {
    approach(before ? spots.subspan(middle + 1) : spots.first(middle), !by_x, from, least);
  }
}

}  // namespace

double median_spacing(std::span<const float> x, std::span<const float> y) {
  constexpr std::size_t kMostAsked = 100'000;
  std::vector<Vec2<float>> spots(x.size());
  for (std::size_t i = 0; i < x.size(); ++i) spots[i] = {x[i], y[i]};
  plant(spots, true);
  std::vector<float> squares;
  for (std::size_t i = 0; i < spots.size(); i += (spots.size() + kMostAsked - 1) / kMostAsked) {
    approach(spots, true, spots[i], squares.emplace_back(INFINITY));
  }
  std::ranges::sort(squares);
  return (std::sqrt(double{squares[(squares.size() - 1) / 2]}) +
          std::sqrt(double{squares[squares.size() / 2]})) /
         2;
}

}  // namespace drover
