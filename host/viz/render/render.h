// A figure or a film of a run, or a plot of a study.
#pragma once

#include "host/viz/render/diagram.h"
#include "host/viz/render/study_figures.h"
#include "host/viz/render/world_figure.h"

namespace drover {

enum class PictureFormat { kPng, kSvg, kGif, kMp4 };

struct RenderRequest {
  Path folder;
  PictureFormat format = PictureFormat::kPng;
  WorldOptions style;
  std::optional<Axes> axes{};        ///< only for a world with three coordinates
  std::string colour{};              ///< a column by which to colour the agents
  std::optional<std::int64_t> step;  ///< the step to draw, or at which a film ends; by default the last
  std::optional<int> width;          ///< in pixels
  Names metrics;                     ///< if any, these are drawn in place of the world
  bool logarithmic = false;
  const Diagram* diagram = nullptr;  ///< if not null, this is drawn in place of the world
  std::size_t most_frames = 300;
  int rate = 25;                                           ///< frames a second
  std::function<void(std::size_t, std::size_t)> progress;  ///< if set, gets the frames done and their total

  bool is_film() const { return format == PictureFormat::kGif || format == PictureFormat::kMp4; }
};

/// Draws a run into the file `path`, which must not exist. For bad input, it throws InputError before it
/// writes.
void render_run(const RenderRequest& request, const Path& path, const Notify& notify);

/// Like `render_run`, for a study's folder. It uses only the folder, format, width and theme of the request.
void render_study(const RenderRequest& request, const PlotChoice& choice, const Path& path,
                  const Notify& notify);

}  // namespace drover
