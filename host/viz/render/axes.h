// Scales, their ticks, and the frame of a plot.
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
  std::vector<std::string> names{};  ///< if any, the ticks are these, at 0, 1, 2 ...

  /// 0 at `low` and 1 at `high`.
  double share(double value) const;

  /// Round values within the range: about `wanted` of them at most.
  std::vector<Tick> ticks(double wanted) const;
};

/// The least of 1, 2 and 5 times a power of ten that is at least `value`.
double round_step(double value);

/// With the decimals that multiples of `step` need.
std::string tick_label(double value, double step);

struct Plot {
  Rect area;
  Axis x, y;
  double gutter;  ///< room left of the area

  /// Capacity for the ticks and the label of an axis.
  static constexpr double kBottomMargin = 33;
  static double left_margin(const Axis& axis, double height);

  Point place(double at_x, double at_y) const;

  void draw_grid(Canvas& canvas, const Theme& theme) const;

  /// The frame, ticks and labels. An axis without a label has no numbers either.
  void draw_axes(Canvas& canvas, const Theme& theme) const;
};

/// One line, in smaller letters or cut short if it is wider than `room`.
void draw_heading(Canvas& canvas, const Theme& theme, const std::string& text, Point at, double room);

}  // namespace drover
