// The axes of a plot: their scales, their ticks, and the frame drawn around it.
#pragma once

#include <cmath>

#include "host/viz/render/canvas.h"

namespace drover {

struct Tick {
  double value;
  std::string label;
};

struct Axis {
  double low, high;
  std::string label;
  bool logarithmic = false;
  std::vector<std::string> names{};  ///< if not empty, the labels of ticks at 0, 1, 2 ...

  /// Returns where `value` lies along the axis: 0 at `low` and 1 at `high`.
  double share(double value) const;

  /// Returns ticks at round values within the range, at most about `wanted` of them.
  std::vector<Tick> ticks(double wanted) const;
};

/// Returns the smallest number of the form 1, 2 or 5 times a power of ten that is at least `value`.
double round_step(double value);

/// Formats `value` with as many decimals as multiples of `step` need.
std::string tick_label(double value, double step);

struct Plot {
  Rect area;
  Axis x, y;
  double gutter;  ///< width of the margin left of the area

  /// The height below the area that the ticks and the label of the x axis need.
  static constexpr double kBottomMargin = 33;
  static double left_margin(const Axis& axis, double height);

  Point place(double at_x, double at_y) const;

  void draw_grid(Canvas& canvas, const Theme& theme) const;

  /// Draws the frame, ticks and labels. An x axis without a label gets no numbers either.
  void draw_axes(Canvas& canvas, const Theme& theme) const;
};

/// Draws one line of text, in smaller letters or cut short if it is wider than `max_width`.
void draw_title(Canvas& canvas, const Theme& theme, const std::string& text, Point at, double max_width);

}  // namespace drover
