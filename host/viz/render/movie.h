// Writes films as GIF or MP4, from opaque images that all have the same size.
#pragma once

#include <functional>

#include "host/io/text/file.h"
#include "host/viz/render/canvas.h"

namespace drover {

struct Movie {
  std::size_t frames;
  int rate;  ///< frames a second

  /// Returns the image of a frame. It is called once for each frame, in order.
  std::function<Image(std::size_t)> frame;
};

/// Writes a GIF that loops, after pausing on its last frame. Its palette is the theme's shades of the given
/// hues.
void write_gif(const Path& path, const Movie& movie, const Theme& theme, std::span<const Hue> hues);

/// Throws InputError if the program ffmpeg cannot be started.
void require_ffmpeg();

/// Writes an MP4 through ffmpeg. The width and the height of the images must be even.
void write_mp4(const Path& path, const Movie& movie);

}  // namespace drover
