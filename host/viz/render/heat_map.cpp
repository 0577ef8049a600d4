#include "host/viz/render/heat_map.h"

#include <algorithm>

#include "host/viz/render/legend.h"
#include "host/viz/render/raster.h"

namespace drover {
namespace {

constexpr std::size_t kMostCellShapes = 2500;  // a map with more cells is drawn as one image

Rgb heat_colour(const Theme& theme, double share) {
  return theme.shade(theme[Hue::kBlue], 0.06 + 0.84 * share);
}

class HeatDrawer {
 public:
  explicit HeatDrawer(HeatMap map) : map_(std::move(map)) {
    for (const double value : map_.values) {
      if (!std::isfinite(value)) continue;
      scale_.low = std::min(scale_.low, value);
      scale_.high = std::max(scale_.high, value);
    }
    if (map_.is_share || scale_.low > scale_.high) scale_ = {0, 1};
    scale_.logarithmic = map_.logarithmic && scale_.low > 0;
    const auto axis = [](const Names& names, const std::string& label) {
      return Axis{-0.5, static_cast<double>(names.size()) - 0.5, label, false, names};
    };
    const double height = std::clamp(24.0 * static_cast<double>(map_.rows.size()), 170.0, 300.0);
    plot_ = {{}, axis(map_.columns, map_.x_label), axis(map_.rows, map_.y_label)};
    plot_.gutter = Plot::left_margin(plot_.y, height);
    const double top = map_.title.empty() ? 8 : 24;
    plot_.area = {plot_.gutter, top, kFigureWidth - 14, top + height};
  }

  double height() const {
    return plot_.area.bottom + Plot::kBottomMargin + legend(kLight).height(kFigureWidth - 24) + 5;
  }

  void operator()(Canvas& canvas, const Theme& theme) const {
    map_.values.size() > kMostCellShapes ? draw_image(canvas, theme) : draw_cells(canvas, theme);
    plot_.draw_axes(canvas, theme);
    if (!map_.title.empty()) draw_title(canvas, theme, map_.title, {12, 15}, kFigureWidth - 24);
    legend(theme).draw(canvas, theme, {12, plot_.area.bottom + Plot::kBottomMargin + 2}, kFigureWidth - 24);
  }

 private:
  double share_of(double value) const { return scale_.low < scale_.high ? scale_.share(value) : 0.5; }

  Rgb colour_of(const Theme& theme, double value) const {
    return std::isfinite(value) ? heat_colour(theme, share_of(value)) : theme.tint(Hue::kOrange, 0.45);
  }

  void draw_cells(Canvas& canvas, const Theme& theme) const {
    for (std::size_t index = 0; index < map_.values.size(); ++index) {
      const std::size_t row = index / map_.columns.size();
      const auto x = static_cast<double>(index % map_.columns.size());
      const Point low = plot_.place(x - 0.5, static_cast<double>(row) - 0.5);
      const Point high = plot_.place(x + 0.5, static_cast<double>(row) + 0.5);
      const Rect cell{low.x, high.y, high.x, low.y};
      const double value = map_.values[index];
      canvas.polygon(cell.corners(), {colour_of(theme, value)});
      const std::string text = brief_number(value);
      if (!std::isfinite(value) || cell.height() < 11 || text_width(text, 9) > cell.width() - 3) continue;
      canvas.text(text, {cell.left + cell.width() / 2, cell.top + cell.height() / 2 + 3.2},
                  {share_of(value) > 0.48 ? theme.paper : theme.ink(), TextStyle::kMiddle, 9});
    }
  }

  void draw_image(Canvas& canvas, const Theme& theme) const {
    constexpr int kSide = 900;
    Image image{kSide, kSide};
    for (std::size_t y = kSide; y-- > 0;) {
      for (std::size_t x = 0; x < kSide; ++x) {
        const std::size_t index =
            y * map_.rows.size() / kSide * map_.columns.size() + x * map_.columns.size() / kSide;
        image.pixels.push_back(0xff000000 | colour_of(theme, map_.values[index]));
      }
    }
    canvas.image(image, plot_.area);
  }

  Legend legend(const Theme& theme) const {
    Legend legend;
    constexpr int kShades = 50;
    legend.add_scale(
        map_.value_label + (scale_.logarithmic ? ", logarithmic" : ""), theme, kShades,
        [&theme](int shade) { return heat_colour(theme, (shade + 0.5) / kShades); }, scale_.low, scale_.high);
    if (!std::ranges::all_of(map_.values, [](double value) { return std::isfinite(value); })) {
      legend.add(map_.unknown_label, 10, [this, &theme](Canvas& canvas, const Rect& box) {
        canvas.polygon(box.corners(), {colour_of(theme, NAN)});
      });
    }
    return legend;
  }

  HeatMap map_;
  Axis scale_{INFINITY, -INFINITY};
  Plot plot_{};
};

}  // namespace

Figure heat_figure(HeatMap map) {
  const HeatDrawer drawer(std::move(map));
  return {drawer.height(), drawer};
}

}  // namespace drover
