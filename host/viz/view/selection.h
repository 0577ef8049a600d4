// Which agents, and which part of the world, a picture shows.
#pragma once

#include "host/viz/view/style.h"

namespace drover {

struct Selection {
  Ids ids;  ///< the agents that are drawn, and then those that are only linked to; each part ascends
  std::size_t drawn;  ///< how many of `ids` are drawn
};

/// Selects all agents if there are at most `most`, and otherwise about that many at random, the same each
/// time. `with_links` also selects, within that number, the agents that their link columns name.
Selection select_agents(const Table& table, std::size_t most, bool with_links = false);

/// The box round all points added.
class Extent {
 public:
  void add(std::span<const float> x, std::span<const float> y);

  /// Returns a box round the world and the points, with a margin. If the points and the zone fill only a
  /// small part of the world, the box is round those alone.
  Box view(const Scene& scene) const;

 private:
  void add(Vec2<float> point);

  Box box_{{INFINITY, INFINITY}, {-INFINITY, -INFINITY}};
};

}  // namespace drover
