#include "host/viz/render/route_map.h"

#include <fmt/format.h>

#include <algorithm>

#include "host/io/text/markup.h"
#include "host/viz/render/axes.h"
#include "host/viz/render/legend.h"
#include "host/viz/render/shapes.h"

namespace drover {
namespace {

class RouteDrawer {
 public:
  explicit RouteDrawer(RouteMap map) : map_(std::move(map)) {
    constexpr double kHeight = 290;
    std::vector<Vec2d> all = map_.also_in_view;
    all.insert(all.end(), map_.dots.begin(), map_.dots.end());
    for (const std::vector<Vec2d>& ring : map_.walls) all.insert(all.end(), ring.begin(), ring.end());
    for (const RouteMap::Line& line : map_.lines) {
      all.insert(all.end(), line.points.begin(), line.points.end());
    }
    if (map_.zone_radius > 0) {
      all.insert(all.end(), {map_.zone_radius * Vec2d(1, 1), map_.zone_radius * Vec2d(-1, -1)});
    }
    const auto [left, right] = std::ranges::minmax(all, {}, [](Vec2d p) { return p.real(); });
    const auto [bottom, top] = std::ranges::minmax(all, {}, [](Vec2d p) { return p.imag(); });
    const Vec2d middle((left + right).real() / 2, (bottom + top).imag() / 2);
    const double longest = std::max({(right - left).real(), (top - bottom).imag(), 1.0});
    plot_.gutter = Plot::left_margin({middle.imag() - longest, middle.imag() + longest}, kHeight);
    plot_.area = {plot_.gutter, 24, kFigureWidth - 14, 24 + kHeight};
    const double metres = 1.08 * std::max({(right - left).real() / plot_.area.width(),
                                           (top - bottom).imag() / kHeight, 1 / kHeight});
    const Vec2d half = Vec2d(plot_.area.width(), kHeight) * metres / 2.0;
    plot_.x = {(middle - half).real(), (middle + half).real(), "x (m)"};
    plot_.y = {(middle - half).imag(), (middle + half).imag(), "y (m)"};
    for (int row = 0; map_.field && (row + 0.5) * kArrowGap < kHeight; ++row) {
      for (int column = 0; (column + 0.5) * kArrowGap < plot_.area.width(); ++column) {
        const Vec2d at = middle - half + Vec2d(column + 0.5, row + 0.5) * (kArrowGap * metres);
        longest_ = std::max(longest_, std::abs(arrows_.emplace_back(at, map_.field(at)).second));
      }
    }
  }

  double height() const {
    return plot_.area.bottom + Plot::kBottomMargin + legend(kLight).height(kFigureWidth - 24) + 3;
  }

  void operator()(Canvas& canvas, const Theme& theme) const {
    if (!map_.walls.empty()) draw_walls(canvas, theme, plot_, map_.walls);
    if (map_.zone_radius > 0) {
      draw_zone(canvas, theme, circle_points(place(0), place(map_.zone_radius).x - place(0).x));
    }
    for (const RouteMap::Line& line : map_.lines) {
      std::vector<Point> points{place(line.points.front())};
      for (const Vec2d point : line.points) {
        if (const Point at = place(point); std::hypot(at.x - points.back().x, at.y - points.back().y) > 1) {
          points.push_back(at);
        }
      }
      points.resize(std::min(points.size(), kMostPoints));
      canvas.line(points, {theme[line.hue], line.opacity}, line.width);
      canvas.line(circle_points(points.front(), 2.2), {theme[line.hue], line.opacity}, 0.8, true);
    }
    for (const auto& [at, force] : arrows_) {
      const double size = 0.95 * kArrowGap * std::abs(force) / longest_;
      if (size > 1.5) draw_arrow(canvas, place(at), std::arg(force), size, {theme.ink()});
    }
    for (const Vec2d dot : map_.dots) canvas.dots(std::vector{place(dot)}, {theme[Hue::kRed]}, 3);
    plot_.draw_axes(canvas, theme);
    draw_title(canvas, theme, well_formed(map_.title), {12, 15}, kFigureWidth - 24);
    legend(theme).draw(canvas, theme, {12, plot_.area.bottom + Plot::kBottomMargin}, kFigureWidth - 24);
  }

 private:
  static constexpr double kArrowGap = 15;
  static constexpr std::size_t kMostPoints = 20'000;

  Point place(Vec2d point) const { return plot_.place(point.real(), point.imag()); }

  Legend legend(const Theme& theme) const {
    Legend legend;
    const auto middle = [](const Rect& box) {
      return Point{box.left + box.width() / 2, box.top + box.height() / 2};
    };
    for (const RouteMap::Line& line : map_.lines) {
      if (!line.label.empty()) legend.add_line(well_formed(excerpt(line.label)), theme[line.hue], 1.6);
    }
    if (!map_.dots.empty()) {
      legend.add(map_.dots_label, 6, [=](Canvas& canvas, const Rect& box) {
        canvas.dots(std::vector{middle(box)}, {theme[Hue::kRed]}, 3);
      });
    }
    if (longest_ > 0) {
      legend.add(fmt::format("field, up to {:.2g} m/s a step", longest_), 14,
                 [=](Canvas& canvas, const Rect& box) {
                   draw_arrow(canvas, middle(box), 0, box.width(), {theme.ink()});
                 });
    }
    return legend;
  }

  RouteMap map_;
  Plot plot_{};
  std::vector<std::pair<Vec2d, Vec2d>> arrows_;
  double longest_ = 0;
};

}  // namespace

Figure route_figure(RouteMap map) {
  const RouteDrawer drawer(std::move(map));
  return {drawer.height(), drawer};
}

}  // namespace drover
