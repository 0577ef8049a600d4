// The plots of a study, for its page and for drover render.
#pragma once

#include "host/study/results.h"
#include "host/viz/render/canvas.h"

namespace drover {

/// Selects a plot. Each member that is left empty gets a default that suits the study.
struct PlotChoice {
  std::string plot;  ///< sweep, heatmap, curves or search
  std::string metric;
  std::string x, y;  ///< the study's keys to put on the axes
  Names where;       ///< conditions, each KEY=VALUE
  std::optional<std::string> title;
  bool logarithmic = false;
};

struct StudyFigure {
  Figure figure;
  std::string note;  ///< says what the figure leaves out
};

/// Throws InputError for a choice that this study cannot show.
StudyFigure study_figure(const study::Results& results, const PlotChoice& choice);

/// Returns the plots that the study's page shows.
std::vector<PlotChoice> usual_plots(const study::Results& results);

}  // namespace drover
