// Series of estimates with their intervals, or of curves.
#pragma once

#include "host/io/text/words.h"
#include "host/viz/render/axes.h"

namespace drover {

struct Mark {
  double x, y;                   ///< without a y, the line has a gap
  double low = NAN, high = NAN;  ///< an infinite end runs to the edge
  bool at_least = false;         ///< the value lies somewhere above y
};

struct Series {
  std::string label;
  std::vector<Mark> marks;  ///< x rises
};

struct Chart {
  static constexpr std::size_t kMostSeries = 18;  ///< that colours and shapes tell apart

  std::string title, x_label, y_label;
  std::string legend_title;
  std::string bound_label;            ///< what marks that are `at_least` mean
  bool log_x = false, log_y = false;  ///< wishes, granted if all values are above 0
  bool is_share = false;              ///< y runs from 0 to 1
  bool lines_only = false;
  double band = 0;   ///< if above 0, y within that of 0 is shaded, and `bound_label` says why
  Names categories;  ///< if any, x is an index into them, and they are listed downwards
  std::vector<Series> series;
};

Figure chart_figure(Chart chart);

/// One below the other.
Figure chart_figure(Chart upper, Chart lower);

}  // namespace drover
