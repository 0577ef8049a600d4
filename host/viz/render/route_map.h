// A figure of routes on a plane, with the same scale on both axes.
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
  std::vector<Line> lines;  ///< the first point of each is marked with a ring
  std::vector<Vec2d> dots;  ///< such as the targets' starts
  std::string dots_label;
  std::vector<Vec2d> also_in_view;
  std::vector<std::vector<Vec2d>> walls;  ///< rings of the walkable area, as in Scene::ground
  double zone_radius = 0;                 ///< radius of a zone around the origin [m]; 0 for none
  std::function<Vec2d(Vec2d)> field{};    ///< an optional vector field, drawn as arrows
};

Figure route_figure(RouteMap map);

}  // namespace drover
