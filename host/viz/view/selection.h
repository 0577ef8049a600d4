// Which agents, and which part of the world, a picture shows.
#pragma once

#include "host/viz/view/style.h"

namespace drover {

struct Selection {
  Ids ids;            ///< those that are drawn, rising; then those that are only linked to, rising
  std::size_t drawn;  ///< how many
};

/// All agents if there are at most `most`; otherwise about that many at random, the same each time.
/// `with_links` counts in the agents that their link columns name.
Selection select_agents(const Table& table, std::size_t most, bool with_links = false);

/// The box round all points added.
class Extent {
 public:
  void add(std::span<const float> x, std::span<const float> y);

  /// The world and the points with a margin, or only the points and the zone if they are lost in the world.
  Box view(const Scene& scene) const;

 private:
  void add(Vec2<float> point);

  Box box_{{INFINITY, INFINITY}, {-INFINITY, -INFINITY}};
};

}  // namespace drover
