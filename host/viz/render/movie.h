// Films, from opaque images of one size.
#pragma once

#include <functional>

#include "host/io/text/file.h"
#include "host/viz/render/canvas.h"

namespace drover {

struct Movie {
  std::size_t frames;
  int rate;  ///< frames a second

  /// Called once for each frame, in order.
  std::function<Image(std::size_t)> frame;
};

/// It loops, after resting on its last frame. Its palette is the theme's shades of the given hues.
void write_gif(const Path& path, const Movie& movie, const Theme& theme, std::span<const Hue> hues);

/// Throws InputError if there is no ffmpeg.
void require_ffmpeg();

/// The images' sides must be even.
void write_mp4(const Path& path, const Movie& movie);

}  // namespace drover
