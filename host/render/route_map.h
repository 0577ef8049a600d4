// Routes on a plane, to scale.
#pragma once

#include "host/render/canvas.h"
#include "host/tracks/tracks.h"

namespace drover {

struct RouteMap {
  struct Line {
    std::vector<Spot> points;
    Hue hue;
    std::string label;  ///< for the legend; may be empty
    double width = 1, opacity = 1;
  };

  std::string title;
  std::vector<Line> lines;  ///< the first point of each has a ring
  std::vector<Spot> dots;   ///< such as the targets' starts
  std::string dots_label;
  std::vector<Spot> also_in_view;
  std::vector<std::vector<Spot>> walls;  ///< as Scenery::ground
  double zone_radius = 0;                ///< about the origin
  std::function<Spot(Spot)> field{};     ///< drawn as arrows, if there is one
};

Figure route_figure(RouteMap map);

}  // namespace drover
