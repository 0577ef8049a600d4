// The world at one step, with axes, a scale and a legend.
#pragma once

#include "host/viz/render/density.h"
#include "host/viz/render/legend.h"
#include "host/viz/view/selection.h"

namespace drover {

struct WorldOptions {
  enum class Crowds { kAuto, kDots, kDensity };
  Theme theme = kLight;
  std::optional<std::string> title;
  std::optional<Box> view;
  Crowds crowds = Crowds::kAuto;
  bool paths = false;
};

class WorldFigure {
 public:
  /// Chooses the view and the density scale to suit the whole run, so that its figures are comparable. They
  /// also suit the state `also`, unless that is null.
  WorldFigure(Recording& recording, const Scene& scene, const WorldOptions& options, const State* also);
  WorldFigure(const WorldFigure&) = delete;
  WorldFigure& operator=(const WorldFigure&) = delete;

  double height() const;

  /// Takes the paths one frame further.
  void extend_paths(const State& state);

  void draw(Canvas& canvas, const State& state, std::int64_t step) const;

 private:
  struct Layer {
    const Style& style;
    Ids all, followed;
    /// One for each agent in `followed`, in pieces that end at the edges of a periodic world.
    std::vector<std::vector<std::vector<Point>>> paths;
    std::optional<Density> density;
    double size = 0;  ///< the size of a dot or arrowhead
  };

  void lay_out(const Box& view);
  void add_keys(const Layer& layer);
  void fill_legend();
  void draw_ground(Canvas& canvas) const;
  void draw_arrows(Canvas& canvas) const;
  void draw_paths(Canvas& canvas, const Layer& layer, const State& state) const;
  void draw_agents(Canvas& canvas, const Layer& layer, const State& state) const;
  void draw_scale_bar(Canvas& canvas) const;
  Point place(Vec2<float> point) const { return plot_.place(point.x, point.y); }

  const Scene& scene_;
  WorldOptions options_;
  Plot plot_{};
  std::vector<Layer> layers_;
  std::vector<Arrows> arrows_;  ///< one for each of the scene's vector fields
  Legend legend_;
  double legend_left_ = 0;
  int time_decimals_ = 0;
};

}  // namespace drover
