// Shapes for figures of the simulated world. Angles are in radians, and run anticlockwise from the right, as
// in the world.
#pragma once

#include "host/io/geometry/vec2d.h"
#include "host/viz/render/axes.h"

namespace drover {

std::vector<Point> circle_points(Point centre, double radius);

/// Draws an agent with a heading as an arrowhead, `size` from its centre to its tip, outlined in the
/// background colour `paper`.
void draw_arrowhead(Canvas& canvas, Point centre, double angle, double size, Rgb colour, Rgb paper);

void draw_arrow(Canvas& canvas, Point centre, double angle, double length, Paint paint);

/// Shades the whole plot except the walkable `ground`, whose rings run anticlockwise for outlines and
/// clockwise for holes.
void draw_walls(Canvas& canvas, const Theme& theme, const Plot& plot,
                const std::vector<std::vector<Vec2d>>& ground);

void draw_zone(Canvas& canvas, const Theme& theme, std::span<const Point> rim);

}  // namespace drover
