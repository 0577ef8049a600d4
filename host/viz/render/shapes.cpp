#include "host/viz/render/shapes.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include "host/io/geometry/area.h"

namespace drover {
namespace {

/// Returns the point that lies `ahead` of `from` in the direction `angle`, and `aside` to the left of that.
Point offset(Point from, double angle, double ahead, double aside = 0) {
  return {from.x + ahead * std::cos(angle) - aside * std::sin(angle),
          from.y - ahead * std::sin(angle) - aside * std::cos(angle)};
}

}  // namespace

std::vector<Point> circle_points(Point centre, double radius) {
  constexpr int kCorners = 120;
  std::vector<Point> points(kCorners);
  for (int at = 0; at < kCorners; ++at) {
    points[at] = offset(centre, 2 * std::numbers::pi * at / kCorners, radius);
  }
  return points;
}

void draw_arrowhead(Canvas& canvas, Point centre, double angle, double size, Rgb colour, Rgb paper) {
  const std::vector<Point> corners{
      offset(centre, angle, size), offset(centre, angle, -0.8 * size, 0.65 * size),
      offset(centre, angle, -0.4 * size), offset(centre, angle, -0.8 * size, -0.65 * size)};
  canvas.line(corners, {paper}, size / 5, true);
  canvas.polygon(corners, {colour});
}

void draw_arrow(Canvas& canvas, Point centre, double angle, double length, Paint paint) {
  const double head = std::min(3.6, length * 0.6);
  const Point neck = offset(centre, angle, length / 2 - head);
  canvas.line(std::vector{offset(centre, angle, -length / 2), neck}, paint, 0.65);
  canvas.polygon(std::vector{offset(neck, angle, head), offset(neck, angle, 0, 0.42 * head),
                             offset(neck, angle, 0, -0.42 * head)},
                 paint);
}

void draw_walls(Canvas& canvas, const Theme& theme, const Plot& plot,
                const std::vector<std::vector<Vec2d>>& ground) {
  const Rgb shade = theme.tint(Hue::kInk, 0.07);
  canvas.polygon(plot.area.corners(), {shade});
  for (const std::vector<Vec2d>& ring : ground) {
    std::vector<Point> points(ring.size());
    std::ranges::transform(ring, points.begin(),
                           [&](Vec2d point) { return plot.place(point.real(), point.imag()); });
    canvas.polygon(points, {area_of(ring) > 0 ? theme.paper : shade});
    canvas.line(points, {theme.tint(Hue::kInk, 0.35)}, 0.6, true);
  }
}

void draw_zone(Canvas& canvas, const Theme& theme, std::span<const Point> rim) {
  canvas.polygon(rim, {theme[Hue::kGreen], 0.13});
  canvas.line(rim, {theme[Hue::kGreen]}, 0.8, true);
}

}  // namespace drover
