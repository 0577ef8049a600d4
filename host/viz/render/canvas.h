// The drawing interface that figures use, with implementations for pixels and for SVG. Lengths are in the
// figure's own units, measured from its top left corner.
#pragma once

#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "host/viz/view/palette.h"

namespace drover {

inline constexpr double kFigureWidth = 480;
inline constexpr double kTextSize = 11;

struct Point {
  double x, y;
};

struct Rect {
  double left, top, right, bottom;
  double width() const { return right - left; }
  double height() const { return bottom - top; }
  std::vector<Point> corners() const { return {{left, top}, {right, top}, {right, bottom}, {left, bottom}}; }
};

struct Paint {
  Rgb colour;
  double opacity = 1;
};

struct TextStyle {
  enum Align { kStart, kMiddle, kEnd };
  Rgb colour;
  Align align = kStart;
  double size = kTextSize;
  bool upwards = false;  ///< turned to run along a vertical axis
};

/// A bitmap of 0xAARRGGBB pixels with premultiplied alpha, stored row by row from the top.
struct Image {
  int width = 0, height = 0;
  std::vector<std::uint32_t> pixels;
};

class Canvas {
 public:
  virtual ~Canvas() = default;

  virtual void line(std::span<const Point> points, Paint paint, double width, bool closed = false) = 0;
  virtual void polygon(std::span<const Point> corners, Paint paint) = 0;
  virtual void dots(std::span<const Point> centres, Paint paint, double radius) = 0;
  virtual void image(const Image& image, const Rect& place) = 0;

  /// Draws text with `at` on its baseline. The text must be valid UTF-8, as `well_formed` returns it.
  virtual void text(const std::string& text, Point at, const TextStyle& lettering) = 0;

  /// Until `unclip`, nothing is drawn outside `area`.
  virtual void clip(const Rect& area) = 0;
  virtual void unclip() = 0;
};

/// A picture that is kFigureWidth wide, and can be drawn on any canvas in any theme.
struct Figure {
  double height;
  std::function<void(Canvas&, const Theme&)> draw;
};

}  // namespace drover
