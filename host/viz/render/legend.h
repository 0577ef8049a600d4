// Lays out and draws the legend of a figure.
#pragma once

#include <functional>

#include "host/viz/render/canvas.h"

namespace drover {

/// A list of symbols with labels, which wraps into several lines if necessary.
class Legend {
 public:
  /// Draws a symbol in the box given.
  using Symbol = std::function<void(Canvas&, const Rect&)>;

  /// Adds an entry. `below` is the extra height that the symbol needs under its box.
  void add(std::string label, double symbol_width, Symbol symbol, double below = 0);

  void add_line(std::string label, Rgb colour, double width);

  /// Adds a colour bar of `shades` colours, labelled with `low` and `high` at its ends.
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

  /// Returns the top left corner of each entry, followed by the bottom left corner of the whole legend.
  std::vector<Point> arrange(double width) const;

  std::vector<Entry> entries_;
};

}  // namespace drover
