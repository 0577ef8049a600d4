// Routes on a plane, to scale.
#pragma once

#include "host/io/tracks/tracks.h"
#include "host/viz/render/canvas.h"

namespace drover {

struct RouteMap {
  struct Line {
    std::vector<Vec2d> points;
    Hue hue;
    std::string label;  ///< for the legend; may be empty
    double width = 1, opacity = 1;
  };

  std::string title;
  std::vector<Line> lines;  ///< the first point of each has a ring
  std::vector<Vec2d> dots;  ///< such as the targets' starts
  std::string dots_label;
  std::vector<Vec2d> also_in_view;
  std::vector<std::vector<Vec2d>> walls;  ///< as Scene::ground
  double zone_radius = 0;                 ///< about the origin
  std::function<Vec2d(Vec2d)> field{};    ///< drawn as arrows, if there is one
};

Figure route_figure(RouteMap map);

}  // namespace drover
