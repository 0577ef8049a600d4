#include "host/viz/render/world_figure.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/io/text/markup.h"
#include "host/io/text/number.h"
#include "host/viz/render/raster.h"
#include "host/viz/render/shapes.h"

namespace drover {
namespace {

constexpr std::size_t kMostDots = 20'000;  // in view; more would hide each other
constexpr std::size_t kMostPaths = 250;    // for each population
constexpr std::size_t kFramesSurveyed = 12;
constexpr double kTopMargin = 22, kRightMargin = 12, kMostPlotHeight = 460;

std::size_t count_within(const Table& table, Axes axes, const Box& box) {
  std::size_t count = 0;
  for (std::size_t id = 0; id < table.rows(); ++id) {
    const Vec2<float> at = axes.of(table, id);
    if (at.x >= box.min.x && at.x <= box.max.x && at.y >= box.min.y && at.y <= box.max.y) ++count;
  }
  return count;
}

void draw_leader(Canvas& canvas, const Theme& theme, Point at) {
  canvas.line(circle_points(at, 3.2), {theme.ink()}, 1.3, true);
}

Point middle_of(const Rect& box) { return {box.left + box.width() / 2, box.top + box.height() / 2}; }

}  // namespace

WorldFigure::WorldFigure(Recording& recording, const Scene& scene, const WorldOptions& options,
                         const State* also)
    : scene_(scene), options_(options) {
  const auto survey = [&](const std::function<void(const State&)>& visit) {
    for (const std::size_t frame : spaced_indices(recording.steps().size(), kFramesSurveyed)) {
      visit(recording.frame(frame));
    }
    if (also != nullptr) visit(*also);
  };
  Extent extent;
  if (!options.view) {
    survey([&](const State& state) {
      for (const Table& table : state) {
        extent.add(table.floats(scene.axes.right), table.floats(scene.axes.up));
      }
    });
  }
  const Box view = options.view ? *options.view : extent.view(scene);
  lay_out(view);

  std::vector<std::size_t> in_view(scene.styles.size());
  survey([&](const State& state) {
    for (std::size_t index = 0; index < state.size(); ++index) {
      in_view[index] = std::max(in_view[index], count_within(state[index], scene.axes, view));
    }
  });
  for (const Style& style : scene.styles) {
    const Table& table = recording.last()[style.population];
    if (table.rows() == 0) continue;
    Layer& layer = layers_.emplace_back(Layer{style, select_agents(table, table.rows()).ids});
    if (options.paths) layer.followed = select_agents(table, kMostPaths).ids;
    layer.paths.resize(layer.followed.size());
    const std::size_t count = in_view[style.population];
    const double gap = std::sqrt(plot_.area.width() * plot_.area.height() / static_cast<double>(count + 1));
    layer.size = style.heading >= 0 ? std::clamp(gap / 8, 1.2, 7.0) : std::clamp(gap / 6, 0.3, 3.4);
    const bool dense = options.crowds == WorldOptions::Crowds::kAuto
                           ? count > kMostDots
                           : options.crowds == WorldOptions::Crowds::kDensity &&
                                 (style.heading < 0 || style.heading_is_vector);
    if (!dense) continue;
    layer.density.emplace(view, scene.axes, count);
    survey([&](const State& state) { layer.density->calibrate(state[style.population]); });
  }
  const Box& world = scene.world;
  const Box fenced{lane::clamp(view.min, world.min, world.max), lane::clamp(view.max, world.min, world.max)};
  for (const VectorField& vector_field : scene.vector_fields) {
    if (fenced.longer_side() > 0) arrows_.push_back(vector_field.sample(fenced, 25));
  }
  fill_legend();
}

void WorldFigure::lay_out(const Box& view) {
  plot_.x = {view.min.x, view.max.x, fmt::format("{} (m)", "xyz"[scene_.axes.right])};
  plot_.y = {view.min.y, view.max.y, fmt::format("{} (m)", "xyz"[scene_.axes.up])};
  const double aspect = (plot_.y.high - plot_.y.low) / (plot_.x.high - plot_.x.low);
  legend_left_ = Plot::left_margin(plot_.y, std::min(kMostPlotHeight, 430 * aspect));
  const double max_width = kFigureWidth - legend_left_ - kRightMargin;
  const double width = std::min(max_width, kMostPlotHeight / aspect);
  const double left = legend_left_ + (max_width - width) / 2;
  plot_.area = {left, kTopMargin, left + width, kTopMargin + width * aspect};
  plot_.gutter = legend_left_;

  // The time always has as many decimals as dt, so that its text does not jump about in a film.
  const double dt = scene_.scenario.dt;
  while (time_decimals_ < 9 && parse_number(fmt::format("{:.{}f}", dt, time_decimals_))->value != dt) {
    ++time_decimals_;
  }
  time_decimals_ = std::min(time_decimals_, std::max(0, 3 - static_cast<int>(std::floor(std::log10(dt)))));
}

void WorldFigure::add_keys(const Layer& layer) {
  const Theme& theme = options_.theme;
  for (const Style::Key& key : layer.style.keys) {
    constexpr double kStride = 8;
    legend_.add(key.label, kStride * static_cast<double>(key.hues.size()),
                [&theme, &key, heading = layer.style.heading](Canvas& canvas, const Rect& box) {
                  for (Point at{box.left + kStride / 2, middle_of(box).y}; const Hue hue : key.hues) {
                    heading >= 0 ? draw_arrowhead(canvas, at, 0, 4.5, theme[hue], theme.paper)
                                 : canvas.dots({&at, 1}, {theme[hue]}, 3.2);
                    at.x += kStride;
                  }
                });
  }
}

void WorldFigure::fill_legend() {
  const Theme& theme = options_.theme;
  for (const Layer& layer : layers_) add_keys(layer);
  if (!scene_.leaders.empty()) {
    legend_.add("scripted leader", 9,
                [&theme](Canvas& canvas, const Rect& box) { draw_leader(canvas, theme, middle_of(box)); });
  }
  if (scene_.zone) {
    legend_.add("zone", 9, [&theme](Canvas& canvas, const Rect& box) {
      draw_zone(canvas, theme, circle_points(middle_of(box), 4.2));
    });
  }
  for (std::size_t index = 0; index < arrows_.size(); ++index) {
    const VectorField& vector_field = scene_.vector_fields[index];
    legend_.add(vector_field.caption(arrows_[index]), 14,
                [&theme, &vector_field](Canvas& canvas, const Rect& box) {
                  draw_arrow(canvas, middle_of(box), 0, box.width(), {theme[vector_field.hue]});
                });
  }
  for (const Layer& layer : layers_) {
    const Hue hue = layer.style.keys.front().hues.front();
    if (!layer.followed.empty() && layer.followed.size() < layer.all.size()) {
      legend_.add_line(fmt::format("paths of {}", layer.style.number_of(layer.followed.size())), theme[hue],
                       0.8);
    }
    if (!layer.density) continue;
    legend_.add(
        layer.style.plural() + " per m²", 170,
        [&theme, &layer, hue](Canvas& canvas, const Rect& box) {
          layer.density->draw_bar(canvas, theme, hue, box);
        },
        11);
  }
}

double WorldFigure::height() const {
  return std::ceil(plot_.area.bottom + Plot::kBottomMargin + legend_.height(kFigureWidth - legend_left_ - 4) +
                   4);
}

void WorldFigure::extend_paths(const State& state) {
  const Vec2<float> furthest =
      static_cast<float>(plot_.area.width() / (plot_.x.high - plot_.x.low) / 2) * scene_.period();
  for (Layer& layer : layers_) {
    for (std::size_t index = 0; index < layer.followed.size(); ++index) {
      std::vector<std::vector<Point>>& pieces = layer.paths[index];
      const Point at = place(scene_.axes.of(state[layer.style.population], layer.followed[index]));
      const Point before = pieces.empty() ? at : pieces.back().back();
      if (pieces.empty() || std::abs(at.x - before.x) > furthest.x ||
          std::abs(at.y - before.y) > furthest.y) {
        pieces.push_back({at});
      } else if (std::hypot(at.x - before.x, at.y - before.y) > 0.2) {
        pieces.back().push_back(at);
      }
    }
  }
}

void WorldFigure::draw_ground(Canvas& canvas) const {
  const Theme& theme = options_.theme;
  if (!scene_.ground.empty()) draw_walls(canvas, theme, plot_, scene_.ground);
  if (const std::optional<Zone>& zone = scene_.zone) {
    std::vector<Point> rim = circle_points({zone->centre.x, zone->centre.y}, zone->radius);
    for (Point& point : rim) point = plot_.place(point.x, point.y);
    draw_zone(canvas, theme, rim);
  }
}

void WorldFigure::draw_arrows(Canvas& canvas) const {
  const bool over_density =
      std::ranges::any_of(layers_, [](const Layer& layer) { return layer.density.has_value(); });
  for (std::size_t index = 0; index < arrows_.size(); ++index) {
    const Arrows& arrows = arrows_[index];
    const Hue hue = scene_.vector_fields[index].hue;
    const Paint paint{options_.theme.tint(hue == Hue::kGrey ? Hue::kInk : hue, over_density ? 0.9 : 0.45)};
    const double longest = 0.85 * arrows.spacing * plot_.area.width() / (plot_.x.high - plot_.x.low);
    for (std::size_t node = 0; node < arrows.vectors.size(); ++node) {
      const Vec2<float> force = arrows.vectors[node];
      const double size = longest * length(force) / arrows.longest;
      if (size > 1.5) draw_arrow(canvas, place(arrows.node(node)), std::atan2(force.y, force.x), size, paint);
    }
  }
}

void WorldFigure::draw_paths(Canvas& canvas, const Layer& layer, const State& state) const {
  const std::vector<Hue> hues = layer.style.paint(state, layer.followed);
  const bool few = layer.followed.size() <= 20;
  for (std::size_t index = 0; index < layer.paths.size(); ++index) {
    // A hue that changes over time cannot colour a whole path, so such a path gets the legend's first hue.
    const Hue hue = layer.style.hues_change ? layer.style.keys.front().hues.front() : hues[index];
    const Paint paint{options_.theme[hue], few ? 0.75 : hue == Hue::kInk ? 0.3 : 0.5};
    for (const std::vector<Point>& piece : layer.paths[index]) canvas.line(piece, paint, few ? 1 : 0.5);
    if (few) {
      canvas.line(circle_points(layer.paths[index].front().front(), 2.2), paint, 0.8, true);  // its start
    }
  }
}

void WorldFigure::draw_agents(Canvas& canvas, const Layer& layer, const State& state) const {
  const Theme& theme = options_.theme;
  const Table& table = state[layer.style.population];
  const std::vector<Hue> hues = layer.style.paint(state, layer.all);
  if (layer.density) {
    canvas.image(layer.density->paint(table, hues, theme), plot_.area);
    return;
  }
  std::array<std::vector<Point>, kHues> dots;
  const Rect& area = plot_.area;
  for (const std::uint32_t id : layer.all) {
    const Point at = place(scene_.axes.of(table, id));
    if (std::max({area.left - at.x, at.x - area.right, area.top - at.y, at.y - area.bottom}) > layer.size) {
      continue;
    }
    if (layer.style.heading >= 0) {
      const Vec2<float> way =
          layer.style.heading_is_vector ? scene_.axes.of(table, id, layer.style.heading) : Vec2<float>{};
      const double angle =
          layer.style.heading_is_vector ? std::atan2(way.y, way.x) : table.floats(layer.style.heading)[id];
      if (layer.style.heading_is_vector && way.x == 0 && way.y == 0) {
        canvas.dots({&at, 1}, {theme[hues[id]]}, layer.size / 2);
        continue;
      }
      draw_arrowhead(canvas, at, angle, layer.size, theme[hues[id]], theme.paper);
    } else {
      dots.at(static_cast<std::size_t>(hues[id])).push_back(at);
    }
  }
  // Dots are drawn in the order of the legend, which lists the rarer hues later, so that those lie on top.
  for (const Style::Key& key : layer.style.keys) {
    for (const Hue hue : key.hues) {
      const std::vector<Point>& centres = dots.at(static_cast<std::size_t>(hue));
      if (!centres.empty()) canvas.dots(centres, {theme[hue], layer.all.size() > 100 ? 0.85 : 1}, layer.size);
    }
  }
}

void WorldFigure::draw_scale_bar(Canvas& canvas) const {
  const Theme& theme = options_.theme;
  const double span = plot_.x.high - plot_.x.low;
  const double metres = round_step(span / 14);
  const std::string label = tick_label(metres, metres) + " m";
  const double right = plot_.area.right;
  const double left = right - plot_.area.width() * metres / span;
  const double y = plot_.area.bottom + 24.5;
  if (left - text_width(label, 10) - 24 < middle_of(plot_.area).x) return;  // no room beside the axis' label
  canvas.line(
      std::vector<Point>{
          {left, y - 2.5}, {left, y + 2.5}, {left, y}, {right, y}, {right, y - 2.5}, {right, y + 2.5}},
      {theme.ink()}, 0.9);
  canvas.text(label, {left - 4, y + 3.5}, {theme.ink(), TextStyle::kEnd, 10});
}

void WorldFigure::draw(Canvas& canvas, const State& state, std::int64_t step) const {
  const Theme& theme = options_.theme;
  canvas.clip(plot_.area);
  draw_ground(canvas);
  for (const Layer& layer : layers_) {
    if (layer.density) draw_agents(canvas, layer, state);
  }
  draw_arrows(canvas);
  for (const Layer& layer : layers_) draw_paths(canvas, layer, state);
  for (const Layer& layer : layers_) {
    if (!layer.density) draw_agents(canvas, layer, state);
  }
  for (const auto& leader : scene_.leaders) draw_leader(canvas, theme, place(leader(state)));
  canvas.unclip();
  plot_.draw_axes(canvas, theme);
  draw_scale_bar(canvas);

  const auto clock = [&](std::int64_t at) {
    return fmt::format("t = {:.{}f} s", scene_.scenario.time_at(at), time_decimals_);
  };
  const double right = kFigureWidth - kRightMargin;
  canvas.text(clock(step), {right, 15}, {theme.ink(), TextStyle::kEnd});
  draw_title(canvas, theme, well_formed(options_.title.value_or(scene_.agents_text())), {legend_left_, 15},
             right - legend_left_ - text_width(clock(scene_.scenario.steps)) - 10);
  legend_.draw(canvas, theme, {legend_left_, plot_.area.bottom + Plot::kBottomMargin},
               kFigureWidth - legend_left_ - 4);
}

}  // namespace drover
