#include "host/viz/render/legend.h"

#include <algorithm>

#include "host/io/text/words.h"
#include "host/viz/render/raster.h"

namespace drover {
namespace {

constexpr double kLegendText = 10, kLineHeight = 15, kAfterSymbol = 4, kBetweenEntries = 13;

}  // namespace

void Legend::add(std::string label, double symbol_width, Symbol symbol, double below) {
  const double width = symbol_width + kAfterSymbol + text_width(label, kLegendText);
  entries_.push_back({std::move(label), symbol_width, width, below, std::move(symbol)});
}

void Legend::add_line(std::string label, Rgb colour, double width) {
  add(std::move(label), 13, [=](Canvas& canvas, const Rect& box) {
    const double y = box.top + box.height() / 2;
    canvas.line(std::vector<Point>{{box.left, y}, {box.right, y}}, {colour}, width);
  });
}

void Legend::add_scale(std::string label, const Theme& theme, int shades, std::function<Rgb(int)> colour_of,
                       double low, double high) {
  const auto draw_bar = [=, colour_of = std::move(colour_of), ink = theme.ink()](Canvas& canvas,
                                                                                 const Rect& box) {
    for (int shade = 0; shade < shades; ++shade) {  // each shade overlaps the last, to leave no seams
      canvas.polygon(Rect{box.left + box.width() * shade / shades, box.top, box.right, box.bottom}.corners(),
                     {colour_of(shade)});
    }
    canvas.text(brief_number(low), {box.left, box.bottom + 10}, {ink, TextStyle::kStart, 9});
    canvas.text(brief_number(high), {box.right, box.bottom + 10}, {ink, TextStyle::kEnd, 9});
  };
  add(std::move(label), 150, draw_bar, 10);
}

std::vector<Point> Legend::arrange(double width) const {
  std::vector<Point> corners;
  Point at{0, 0};
  double bottom = 0;
  for (const Entry& entry : entries_) {
    if (at.x > 0 && at.x + entry.width > width) at = {0, bottom};
    corners.push_back(at);
    at.x += entry.width + kBetweenEntries;
    bottom = std::max(bottom, at.y + kLineHeight + entry.below);
  }
  corners.push_back({0, bottom});
  return corners;
}

double Legend::height(double width) const { return arrange(width).back().y; }

void Legend::draw(Canvas& canvas, const Theme& theme, Point corner, double width) const {
  const std::vector<Point> corners = arrange(width);
  for (std::size_t index = 0; const Entry& entry : entries_) {
    const Point at{corner.x + corners[index].x, corner.y + corners[index].y};
    entry.symbol(canvas, {at.x, at.y + 3.5, at.x + entry.symbol_width, at.y + 11.5});
    canvas.text(entry.label, {at.x + entry.symbol_width + kAfterSymbol, at.y + 11},
                {theme.ink(), TextStyle::kStart, kLegendText});
    ++index;
  }
}

}  // namespace drover
