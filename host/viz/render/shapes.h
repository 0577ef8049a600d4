// The marks of a figure of the world. Angles run anticlockwise from the right, as in the world.
#pragma once

#include "host/io/geometry/vec2d.h"
#include "host/viz/render/axes.h"

namespace drover {

std::vector<Point> circle_points(Point centre, double radius);

/// An agent with a heading, `size` from its centre to its tip, edged with the paper's colour.
void draw_arrowhead(Canvas& canvas, Point centre, double angle, double size, Rgb colour, Rgb paper);

void draw_arrow(Canvas& canvas, Point centre, double angle, double length, Paint paint);

/// Shades all of the plot but the ground, which is as in Scene.
void draw_walls(Canvas& canvas, const Theme& theme, const Plot& plot,
                const std::vector<std::vector<Vec2d>>& ground);

void draw_zone(Canvas& canvas, const Theme& theme, std::span<const Point> rim);

}  // namespace drover
