// The marks of a figure of the world. Angles run anticlockwise from the right, as in the world.
#pragma once

#include "host/render/canvas.h"

namespace drover {

std::vector<Point> circle_points(Point centre, double radius);

/// An agent with a heading, `size` from its centre to its tip, edged with the paper's colour.
void draw_arrowhead(Canvas& canvas, Point centre, double angle, double size, Rgb colour, Rgb paper);

void draw_arrow(Canvas& canvas, Point centre, double angle, double length, Paint paint);

void draw_zone(Canvas& canvas, const Theme& theme, std::span<const Point> rim);

}  // namespace drover
