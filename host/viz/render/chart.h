// Charts of one or more series, which are estimates with their intervals or plain curves.
#pragma once

#include "host/io/text/words.h"
#include "host/viz/render/axes.h"

namespace drover {

struct Mark {
  double x, y;                   ///< a y of NaN leaves a gap in the line
  double low = NAN, high = NAN;  ///< the interval; an infinite end runs to the edge
  bool at_least = false;         ///< y is only a lower bound on the value
};

struct Series {
  std::string label;
  std::vector<Mark> marks;  ///< in ascending order of x
};

struct Chart {
  static constexpr std::size_t kMostSeries = 18;  ///< as many as colours and shapes tell apart

  std::string title, x_label, y_label;
  std::string legend_title;
  std::string bound_label;            ///< legend text for `at_least` marks, or for the band
  bool log_x = false, log_y = false;  ///< ignored unless all values are above 0
  bool is_share = false;              ///< y runs from 0 to 1
  bool lines_only = false;
  double band = 0;   ///< if above 0, the range from y = -band to band is shaded
  Names categories;  ///< if not empty, x indexes these, and they are listed down the vertical axis
  std::vector<Series> series;
};

Figure chart_figure(Chart chart);

/// Returns a figure of two charts, one below the other.
Figure chart_figure(Chart upper, Chart lower);

}  // namespace drover
