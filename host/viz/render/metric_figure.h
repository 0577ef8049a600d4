// A figure of a run's metrics over time, with one plot below the other.
#pragma once

#include "host/viz/render/axes.h"
#include "host/viz/view/curves.h"

namespace drover {

class MetricFigure {
 public:
  /// Each curve must have at least one value, and with `logarithmic` one above 0. The title may be empty.
  MetricFigure(std::vector<Curve> curves, bool logarithmic, std::string_view title);

  double height() const;
  void draw(Canvas& canvas, const Theme& theme) const;

 private:
  std::vector<Curve> curves_;
  std::string title_;
  std::vector<Plot> plots_;
};

}  // namespace drover
