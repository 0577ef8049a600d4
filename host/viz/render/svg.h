#pragma once

#include <functional>

#include "host/viz/render/canvas.h"

namespace drover {

/// An SVG file, `width` pixels wide, whose text stays text. Cairo's own SVG would have outlines for it.
std::string to_svg(int width, double figure_height, Rgb paper, std::string_view title,
                   const std::function<void(Canvas&)>& draw);

}  // namespace drover
