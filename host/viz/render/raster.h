// Pixels, by Cairo.
#pragma once

#include <functional>

#include "host/viz/render/canvas.h"

namespace drover {

/// An image `width` pixels wide of a figure that is `figure_height` high. With `even`, so are both its sides.
Image rasterise(int width, double figure_height, bool even, Rgb paper,
                const std::function<void(Canvas&)>& draw);

/// The bytes of a PNG file.
std::string to_png(const Image& image);

double text_width(const std::string& text, double size = kTextSize);

}  // namespace drover
