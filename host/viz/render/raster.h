// Draws figures into pixels and encodes them as PNG, using the Cairo library.
#pragma once

#include <functional>

#include "host/viz/render/canvas.h"

namespace drover {

/// Draws a figure, `figure_height` high in its own units, into an image `width` pixels wide. With `even`,
/// both sides of the image are rounded up to even numbers.
Image rasterise(int width, double figure_height, bool even, Rgb paper,
                const std::function<void(Canvas&)>& draw);

/// Returns the image encoded as a PNG file.
std::string to_png(const Image& image);

double text_width(const std::string& text, double size = kTextSize);

}  // namespace drover
