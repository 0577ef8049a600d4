#include "host/models/herding/near_herders.h"

#include <algorithm>

namespace drover {

NearHerders::NearHerders(const Table* herders, float radius, const Box& world)
    : origin_(world.min),
      radius_(radius),
      cell_(std::max(radius, static_cast<float>(world.longer_side() / 160))),
      side_(static_cast<std::size_t>(world.longer_side() / cell_) + 1),
      cells_(side_ * side_) {
  const float reach = radius * 1.01f;  // a little wider, to allow for rounding
  for (std::size_t id = 0; herders != nullptr && id < herders->rows(); ++id) {
    const Vec2<float> at = displacement(origin_, herders->pair(0, id));
    for (std::size_t row = line_of(at.y - reach); row <= line_of(at.y + reach); ++row) {
      for (std::size_t column = line_of(at.x - reach); column <= line_of(at.x + reach); ++column) {
        cells_[row * side_ + column].push_back(herders->pair(0, id));
      }
    }
  }
}

std::size_t NearHerders::line_of(float offset) const {
  return offset > 0 ? static_cast<std::size_t>(std::min(offset / cell_, static_cast<float>(side_ - 1))) : 0;
}

bool NearHerders::any(Vec2<float> point) const {
  const Vec2<float> at = displacement(origin_, point);
  return std::ranges::any_of(cells_[line_of(at.y) * side_ + line_of(at.x)], [&](Vec2<float> herder) {
    const Vec2<float> way = displacement(point, herder);
    return dot(way, way) < radius_ * radius_;
  });
}

}  // namespace drover
