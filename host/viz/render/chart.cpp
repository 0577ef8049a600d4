#include "host/viz/render/chart.h"

#include <algorithm>

#include "host/viz/render/legend.h"

namespace drover {
namespace {

constexpr std::size_t kMostMarked = 40;  // points in a series; a longer one is drawn without markers

Axis axis_round(const std::vector<double>& values, std::string label, bool logarithmic) {
  if (values.empty()) return {0, 1, std::move(label)};
  auto [low, high] = std::ranges::minmax(values);
  if (logarithmic && low > 0) {
    const double margin = std::max(high < 1.001 * low ? 1.5 : 1.02, std::pow(high / low, 0.06));
    return {low / margin, high * margin, std::move(label), true};
  }
  if (low > 0 && low < high / 3) low = 0;
  const double margin = high - low > 1e-6 * std::abs(high) ? 0.06 * (high - low)
                        : high == 0                        ? 1
                                                           : std::abs(high) / 2;
  return {low - margin, high + margin, std::move(label)};
}

/// Draws a series' marker. Its shape changes from circle to square to diamond each time the colours repeat.
void draw_marker(Canvas& canvas, Point at, std::size_t series, const Theme& theme) {
  const Paint paint{theme.hues.at(series % kColourfulHues)};
  const double half = series / kColourfulHues == 1 ? 2.4 : 3.4;
  switch (series / kColourfulHues) {
    case 0: canvas.dots({&at, 1}, paint, 2.7); break;
    case 1: canvas.polygon(Rect{at.x - half, at.y - half, at.x + half, at.y + half}.corners(), paint); break;
    default:
      canvas.polygon(
          std::vector<Point>{
              {at.x - half, at.y}, {at.x, at.y - half}, {at.x + half, at.y}, {at.x, at.y + half}},
          paint);
  }
}

/// Marks a lower bound with an open triangle that points towards greater values.
void draw_bound(Canvas& canvas, Point at, bool sideways, Rgb colour, Rgb paper) {
  std::vector<Point> corners{{0, -3.8}, {3.4, 2.4}, {-3.4, 2.4}};
  for (Point& p : corners) p = sideways ? Point{at.x - p.y, at.y + p.x} : Point{at.x + p.x, at.y + p.y};
  canvas.polygon(corners, {paper});
  canvas.line(corners, {colour}, 1, true);
}

class ChartDrawer {
 public:
  explicit ChartDrawer(Chart chart, double above = 0, double plot_height = 250)
      : chart_(std::move(chart)), sideways_(!chart_.categories.empty()) {
    std::vector<double> xs;
    for (const Series& series : chart_.series) {
      for (const Mark& mark : series.marks) xs.push_back(mark.x);
    }
    const Axis y = value_axis();
    const auto rows = static_cast<double>(chart_.categories.size());
    const double row =
        std::min(10 + 4.0 * static_cast<double>(chart_.series.size()), 900 / std::max(rows, 1.0));
    const double height = sideways_ ? std::max(50.0, row * rows) : plot_height;
    plot_.x = sideways_ ? y : axis_round(xs, chart_.x_label, chart_.log_x);
    plot_.y = sideways_ ? Axis{rows - 0.5, -0.5, chart_.x_label, false, chart_.categories} : y;
    plot_.gutter = Plot::left_margin(plot_.y, height);
    const double top = above + (chart_.title.empty() ? 8 : 24);
    plot_.area = {plot_.gutter, top, kFigureWidth - 14, top + height};
  }

  double height() const {
    return plot_.area.bottom + Plot::kBottomMargin + legend(kLight).height(kLegendWidth) + 3;
  }

  void operator()(Canvas& canvas, const Theme& theme) const {
    plot_.draw_grid(canvas, theme);
    if (chart_.band > 0) {
      const Rect band{plot_.area.left, place(0, plot_.x.low, chart_.band).y, plot_.area.right,
                      place(0, plot_.x.low, -chart_.band).y};
      canvas.polygon(band.corners(), {theme.ink(), kBandOpacity});
    }
    for (std::size_t index = 0; index < chart_.series.size(); ++index) draw_series(canvas, theme, index);
    plot_.draw_axes(canvas, theme);
    if (!chart_.title.empty()) {
      draw_title(canvas, theme, chart_.title, {kLegendLeft, plot_.area.top - 9}, kLegendWidth);
    }
    legend(theme).draw(canvas, theme, {kLegendLeft, plot_.area.bottom + Plot::kBottomMargin}, kLegendWidth);
  }

 private:
  static constexpr double kBandOpacity = 0.15, kLegendLeft = 12, kLegendWidth = kFigureWidth - 24;

  /// Returns an axis that covers all estimates, and their intervals unless those are so wide that they would
  /// flatten the rest.
  Axis value_axis() const {
    if (chart_.is_share) return {-0.04, 1.04, chart_.y_label};
    std::vector<double> values;
    for (const Series& series : chart_.series) {
      for (const Mark& mark : series.marks) {
        if (std::isfinite(mark.y)) values.push_back(mark.y);
      }
    }
    if (chart_.band > 0) values.insert(values.end(), {-chart_.band, chart_.band});
    if (values.empty()) return axis_round(values, chart_.y_label, false);
    const auto [least, most] = std::ranges::minmax(values);
    const double reach = std::max(most - least, std::abs(most));
    const double floor = least > 0 && chart_.log_y ? least / 3 : least >= 0 ? 0 : least - reach;
    for (const Series& series : chart_.series) {
      for (const Mark& mark : series.marks) {
        for (const double end : {mark.low, mark.high}) {
          if (std::isfinite(end)) values.push_back(std::clamp(end, floor, most + reach));
        }
      }
    }
    return axis_round(values, chart_.y_label, chart_.log_y);
  }

  Point place(std::size_t series, double x, double y) const {
    const Axis& axis = sideways_ ? plot_.x : plot_.y;
    y = std::clamp(y, axis.low, axis.high);
    if (!sideways_) return plot_.place(x, y);
    const auto all = static_cast<double>(chart_.series.size());
    return plot_.place(y, x + 0.7 * ((static_cast<double>(series) + 0.5) / all - 0.5));
  }

  void draw_series(Canvas& canvas, const Theme& theme, std::size_t index) const {
    const std::vector<Mark>& marks = chart_.series[index].marks;
    const Rgb colour = theme.hues.at(index % kColourfulHues);
    const bool marked = sideways_ || (!chart_.lines_only && marks.size() <= kMostMarked);
    std::vector<Point> line;
    const auto flush = [&] {
      if (line.size() > 1 && !sideways_) canvas.line(line, {colour}, marked ? 1.1 : 1.4);
      if (line.size() == 1 && !marked) canvas.dots(line, {colour}, 1.5);
      line.clear();
    };
    for (const Mark& mark : marks) {
      if (std::isnan(mark.y) || mark.at_least) {
        flush();
        continue;
      }
      line.push_back(place(index, mark.x, mark.y));
      if (std::isnan(mark.low) || std::isnan(mark.high)) continue;
      canvas.line(std::vector{place(index, mark.x, mark.low), place(index, mark.x, mark.high)},
                  {colour, marked ? 0.6 : 0.2}, 1.6);
    }
    flush();
    for (const Mark& mark : marks) {
      if (std::isnan(mark.y)) continue;
      if (mark.at_least) {
        draw_bound(canvas, place(index, mark.x, mark.y), sideways_, colour, theme.paper);
      } else if (marked || (index >= kColourfulHues && &mark == &marks.back())) {
        draw_marker(canvas, place(index, mark.x, mark.y), index, theme);
      }
    }
  }

  Legend legend(const Theme& theme) const {
    Legend legend;
    const auto middle = [](const Rect& box) {
      return Point{box.left + box.width() / 2, box.top + box.height() / 2};
    };
    if (!chart_.legend_title.empty()) legend.add(chart_.legend_title + ':', -4, [](Canvas&, const Rect&) {});
    bool bounded = false;
    for (std::size_t index = 0; index < chart_.series.size(); ++index) {
      bounded = bounded || std::ranges::any_of(chart_.series[index].marks, &Mark::at_least);
      if (chart_.series[index].label.empty()) continue;
      legend.add(chart_.series[index].label, 8, [=, &theme](Canvas& canvas, const Rect& box) {
        draw_marker(canvas, middle(box), index, theme);
      });
    }
    if (chart_.band > 0) {
      legend.add(chart_.bound_label, 10, [&theme](Canvas& canvas, const Rect& box) {
        canvas.polygon(box.corners(), {theme.ink(), kBandOpacity});
      });
    }
    if (bounded) {
      legend.add(chart_.bound_label, 8, [=, this, &theme](Canvas& canvas, const Rect& box) {
        draw_bound(canvas, middle(box), sideways_, theme.ink(), theme.paper);
      });
    }
    return legend;
  }

  Chart chart_;
  bool sideways_;
  Plot plot_{};
};

}  // namespace

Figure chart_figure(Chart chart) {
  const ChartDrawer drawer(std::move(chart));
  return {drawer.height(), drawer};
}

Figure chart_figure(Chart upper, Chart lower) {
  const ChartDrawer first(std::move(upper));
  const ChartDrawer second(std::move(lower), first.height(), 170);
  return {second.height(), [first, second](Canvas& canvas, const Theme& theme) {
            first(canvas, theme);
            second(canvas, theme);
          }};
}

}  // namespace drover
