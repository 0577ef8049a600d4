// A heat map, which shows one value for each pair of levels of two factors.
#pragma once

#include "host/io/text/words.h"
#include "host/viz/render/axes.h"

namespace drover {

struct HeatMap {
  std::string title, x_label, y_label, value_label;
  std::string unknown_label;   ///< what a cell without a value means
  Names columns, rows;         ///< the first row is the lowest
  std::vector<double> values;  ///< by row, then by column
  bool logarithmic = false;    ///< ignored unless all values are above 0
  bool is_share = false;       ///< the scale runs from 0 to 1
};

Figure heat_figure(HeatMap map);

}  // namespace drover
