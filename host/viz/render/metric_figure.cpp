#include "host/viz/render/metric_figure.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/io/text/markup.h"

namespace drover {
namespace {

Axis value_axis(const Curve& curve, bool logarithmic) {
  double low = INFINITY;
  double high = -INFINITY;
  for (const double value : curve.values) {
    if (logarithmic && value <= 0) continue;
    low = std::min(low, value);
    high = std::max(high, value);
  }
  std::string label = curve.unit.empty() ? curve.label : fmt::format("{} ({})", curve.label, curve.unit);
  if (logarithmic) {
    const double margin = std::max(1.05, std::pow(high / low, 0.04));
    return {low / margin, high * margin, std::move(label), true};
  }
  if (low > 0 && (low < high / 3 || high - low < 1e-6 * high)) low = 0;
  if (high <= low) high = low + 1;
  const double margin = 0.04 * (high - low);
  return {low - margin, high + margin, std::move(label)};
}

}  // namespace

MetricFigure::MetricFigure(std::vector<Curve> curves, bool logarithmic, std::string_view title)
    : curves_(std::move(curves)), title_(well_formed(title)) {
  const double height = curves_.size() == 1 ? 250 : 145;
  double left = 0;
  double top = title_.empty() ? 8 : 22;
  for (const Curve& curve : curves_) {
    const Axis time{0, curve.times.back(), &curve == &curves_.back() ? "Time (s)" : ""};
    plots_.push_back({{0, top, kFigureWidth - 16, top + height}, time, value_axis(curve, logarithmic)});
    left = std::max(left, Plot::left_margin(plots_.back().y, height));
    top += height + 12;
  }
  for (Plot& plot : plots_) plot.area.left = plot.gutter = left;
}

double MetricFigure::height() const { return plots_.back().area.bottom + Plot::kBottomMargin + 2; }

void MetricFigure::draw(Canvas& canvas, const Theme& theme) const {
  for (std::size_t index = 0; index < plots_.size(); ++index) {
    const Plot& plot = plots_[index];
    const Curve& curve = curves_[index];
    plot.draw_grid(canvas, theme);
    plot.draw_axes(canvas, theme);
    std::vector<Point> points;
    const auto flush = [&] {
      if (points.size() == 1) canvas.dots(points, {theme[Hue::kBlue]}, 2);
      if (points.size() > 1) canvas.line(points, {theme[Hue::kBlue]}, 1.4);
      points.clear();
    };
    for (std::size_t at = 0; at < curve.times.size(); ++at) {
      if (plot.y.logarithmic && curve.values[at] <= 0) {
        flush();  // leave a gap, since a logarithmic axis has no 0
      } else {
        points.push_back(plot.place(curve.times[at], curve.values[at]));
      }
    }
    flush();
  }
  const Rect& first = plots_.front().area;
  if (!title_.empty()) draw_title(canvas, theme, title_, {first.left, 15}, first.width());
}

}  // namespace drover
