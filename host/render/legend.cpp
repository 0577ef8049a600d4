#include "host/render/legend.h"

#include <algorithm>

#include "host/render/raster.h"

namespace drover {
namespace {

constexpr double kLegendText = 10, kLineHeight = 15, kAfterSymbol = 4, kBetweenEntries = 13;

}  // namespace

void Legend::add(std::string label, double symbol_width, Symbol symbol, double below) {
  const double width = symbol_width + kAfterSymbol + text_width(label, kLegendText);
  entries_.push_back({std::move(label), symbol_width, width, below, std::move(symbol)});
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
                {theme.ink(), Lettering::kStart, kLegendText});
    ++index;
  }
}

}  // namespace drover
