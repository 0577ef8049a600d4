// A figure or a film of a run, or a plot of a study.
#pragma once

#include "host/viz/render/study_figures.h"
#include "host/viz/render/world_figure.h"

namespace drover {

enum class PictureFormat { kPng, kSvg, kGif, kMp4 };

struct RenderRequest {
  Path folder;
  PictureFormat format = PictureFormat::kPng;
  WorldOptions style;
  std::optional<std::int64_t> step;  ///< of a figure, or at which a film ends; default: the last
  std::optional<int> width;          ///< in pixels
  Names metrics;                     ///< if any, these are drawn in place of the world
  bool logarithmic = false;
  bool space_time = false;  ///< draws the followers' diagram in place of the world
  std::size_t most_frames = 300;
  int rate = 25;                                           ///< frames a second
  std::function<void(std::size_t, std::size_t)> progress;  ///< optional: frames done, and in all

  bool is_film() const { return format == PictureFormat::kGif || format == PictureFormat::kMp4; }
};

/// Throws InputError before it writes. `path` must not exist.
void render(const RenderRequest& request, const Path& path, const Notify& notify);

/// The same for a study's folder. Of the request it takes the format, the width and the theme.
void render_study(const RenderRequest& request, const PlotChoice& choice, const Path& path,
                  const Notify& notify);

}  // namespace drover
