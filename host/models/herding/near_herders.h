// Finds the animals that have a herder close by, in order to colour them as fleeing.
#pragma once

#include <vector>

#include "host/engine/scenario/distribution.h"
#include "kernels/core/table.h"

namespace drover {

/// Tells whether any herder of a frame is within a radius of a point.
class NearHerders {
 public:
  /// `herders` may be null.
  NearHerders(const Table* herders, float radius, const Box& world);

  bool any(Vec2<float> point) const;

 private:
  std::size_t line_of(float offset) const;

  Vec2<float> origin_;
  float radius_, cell_;
  std::size_t side_;
  std::vector<std::vector<Vec2<float>>>
      cells_;  ///< for each cell, the herders whose radius may reach into it
};

}  // namespace drover
