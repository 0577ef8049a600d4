// Metrics over time, one below the other.
#pragma once

#include "host/viz/render/axes.h"
#include "host/viz/view/curves.h"

namespace drover {

class MetricFigure {
 public:
  /// Each curve has a value; with `logarithmic`, one above 0. The title may be empty.
  MetricFigure(std::vector<Curve> curves, bool logarithmic, std::string_view title);

  double height() const;
  void draw(Canvas& canvas, const Theme& theme) const;

 private:
  std::vector<Curve> curves_;
  std::string title_;
  std::vector<Plot> plots_;
};

}  // namespace drover
