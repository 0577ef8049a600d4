#pragma once

#include <functional>

#include "host/viz/render/canvas.h"

namespace drover {

/// Entries in lines, which wrap.
class Legend {
 public:
  /// Draws a symbol in the box given.
  using Symbol = std::function<void(Canvas&, const Rect&)>;

  /// `below` is the room that the symbol needs under its box.
  void add(std::string label, double symbol_width, Symbol symbol, double below = 0);

  void add_line(std::string label, Rgb colour, double width);

  /// A bar of `shades` colours, with the values at its ends.
  void add_scale(std::string label, const Theme& theme, int shades, std::function<Rgb(int)> colour_of,
                 double low, double high);

  double height(double width) const;
  void draw(Canvas& canvas, const Theme& theme, Point corner, double width) const;

 private:
  struct Entry {
    std::string label;
    double symbol_width, width, below;
    Symbol symbol;
  };

  /// The top left corner of each entry, and then the bottom left one of all.
  std::vector<Point> arrange(double width) const;

  std::vector<Entry> entries_;
};

}  // namespace drover
