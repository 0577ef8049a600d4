// Draws figures as SVG.
#pragma once

#include <functional>

#include "host/viz/render/canvas.h"

namespace drover {

/// Returns an SVG file, `width` pixels wide, whose text stays text. Cairo's SVG output is not used, since it
/// turns text into outlines.
std::string to_svg(int width, double figure_height, Rgb paper, std::string_view title,
                   const std::function<void(Canvas&)>& draw);

}  // namespace drover
