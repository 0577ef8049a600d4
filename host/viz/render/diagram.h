// Figures that only the populations of one rule have, such as a space-time diagram.
#pragma once

#include "host/viz/render/canvas.h"
#include "host/viz/view/recording.h"

namespace drover {

struct Diagram {
  const RuleInfo* rule;
  const char* plot;  ///< its name for `drover render --plot`
  const char* id;    ///< the id of its element in a page
  const char* caption;

  /// Draws the diagram. The recording must have two frames or more.
  Figure (*draw)(Recording& recording, std::size_t population, const std::optional<std::string>& title);
};

/// Returns the diagrams that the models have registered.
std::vector<Diagram>& diagrams();

inline void add_diagram(const Diagram& diagram) { diagrams().push_back(diagram); }

}  // namespace drover
