#include "kernels/core/grid.h"

#include <algorithm>
#include <bit>

namespace drover {

Grid Grid::plan(Vec2<float> min, Vec2<float> max, float side, std::size_t max_cells) {
  constexpr float kMostAcross = 0x1p20f;  // cells; float32 then still resolves an eighth of one
  const Vec2<float> size = displacement(min, max);
  const float longer = std::max({size.x, size.y, 1e-6f});
  Grid grid{.x = {min.x}, .y = {min.y}, .per_metre = 1 / std::clamp(side, longer / kMostAcross, 2 * longer)};
  for (const auto& [axis, wall] : {std::pair{&grid.x, max.x}, std::pair{&grid.y, max.y}}) {
    axis->last = std::floor(grid.place(*axis, wall));
    axis->size = static_cast<std::uint32_t>(axis->last) + 1;
    axis->mask = ~0U;
  }
  while (std::size_t{grid.x.size} * grid.y.size > max_cells) {
    Axis& axis = grid.x.size > grid.y.size ? grid.x : grid.y;
    axis.size = std::bit_floor(axis.size - 1);
    axis.mask = axis.size - 1;
  }
  return grid;
}

}  // namespace drover
