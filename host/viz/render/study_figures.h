// The plots of a study, for its page and for drover render.
#pragma once

#include "host/study/results.h"
#include "host/viz/render/canvas.h"

namespace drover {

/// What is left empty gets the choice that suits the study.
struct PlotChoice {
  std::string plot;  ///< sweep, heatmap, curves or search
  std::string metric;
  std::string x, y;  ///< keys
  Names where;       ///< KEY=VALUE
  std::optional<std::string> title;
  bool logarithmic = false;
};

struct StudyFigure {
  Figure figure;
  std::string note;  ///< what it leaves out
};

/// Throws InputError for a choice that this study cannot show.
StudyFigure study_figure(const study::Results& results, const PlotChoice& choice);

/// Those for the page.
std::vector<PlotChoice> usual_plots(const study::Results& results);

}  // namespace drover
