#include "host/viz/render/density.h"

#include <algorithm>
#include <cmath>

#include "host/viz/render/raster.h"

namespace drover {
namespace {

constexpr std::array kBlur{1 / 16.0f, 4 / 16.0f, 6 / 16.0f, 4 / 16.0f, 1 / 16.0f};
constexpr double kLonePeak = 36 / 256.0;  // what the blur leaves of one agent in its own bin
constexpr double kFaintest = 0.16;        // the level of a lone agent, which must not vanish

int bins_along(const Box& view, float side, std::size_t agents) {
  const double most = std::clamp(1.4 * std::sqrt(static_cast<double>(agents)), 240.0, 640.0);
  return std::max(1, static_cast<int>(std::lround(most * side / view.longer_side())));
}

}  // namespace

Density::Density(const Box& view, Axes axes, std::size_t agents)
    : view_(view),
      axes_(axes),
      columns_(bins_along(view, view.max.x - view.min.x, agents)),
      rows_(bins_along(view, view.max.y - view.min.y, agents)),
      knee_(std::max(kLonePeak, static_cast<double>(agents) / columns_ / rows_)),
      most_(16 * knee_) {}

Density::Bins Density::bin(const Table& table, const std::function<bool(std::size_t)>& counts) const {
  Bins bins(static_cast<std::size_t>(columns_) * rows_);
  const Vec2<float> size = displacement(view_.min, view_.max);
  for (std::size_t id = 0; id < table.rows(); ++id) {
    const Vec2<float> at = displacement(view_.min, axes_.of(table, id));
    if (!(counts(id) && at.x >= 0 && at.x <= size.x && at.y >= 0 && at.y <= size.y)) continue;
    const int column = std::min(columns_ - 1, static_cast<int>(double{at.x} / size.x * columns_));
    const int row = std::min(rows_ - 1, static_cast<int>(double{at.y} / size.y * rows_));
    ++bins[(rows_ - 1 - row) * columns_ + column];
  }
  for (const bool across : {true, false}) {
    Bins blurred(bins.size());
    for (int at = 0; at < columns_ * rows_; ++at) {
      if (bins[at] == 0) continue;
      const int own = across ? at % columns_ : at / columns_;
      for (int away = -2; away <= 2; ++away) {
        // What would be blurred beyond the edge stays in the edge bin.
        const int to = std::clamp(own + away, 0, (across ? columns_ : rows_) - 1);
        blurred[at + (to - own) * (across ? 1 : columns_)] += kBlur[away + 2] * bins[at];
      }
    }
    bins = std::move(blurred);
  }
  return bins;
}

void Density::calibrate(const Table& table) {
  most_ = std::max<double>(most_, std::ranges::max(bin(table, [](std::size_t /*id*/) { return true; })));
}

double Density::level(double agents) const {
  const double floor = kFaintest * std::min(1.0, agents / kLonePeak);
  return floor + (1 - kFaintest) * std::min(1.0, std::log1p(agents / knee_) / std::log1p(most_ / knee_));
}

Image Density::paint(const Table& table, std::span<const Hue> hues, const Theme& theme) const {
  struct DensityBin {
    float agents = 0, most = 0;
    Rgb colour = 0;
  };
  std::vector<DensityBin> positions(static_cast<std::size_t>(columns_) * rows_);
  for (std::size_t number = 0; number < kHues; ++number) {
    const auto hue = static_cast<Hue>(number);
    if (std::ranges::find(hues, hue) == hues.end()) continue;
    const Bins bins = bin(table, [&](std::size_t id) { return hues[id] == hue; });
    for (std::size_t at = 0; at < bins.size(); ++at) {
      DensityBin& bin = positions[at];
      bin.agents += bins[at];
      if (bins[at] > bin.most) bin = {bin.agents, bins[at], theme[hue]};
    }
  }
  Image image{columns_, rows_, std::vector<std::uint32_t>(positions.size())};
  std::ranges::transform(positions, image.pixels.begin(), [&](const DensityBin& bin) -> Rgb {
    if (bin.agents == 0) return 0;
    // The pale end of the ramp is transparent, so that the zone and other crowds show through.
    const double at = level(bin.agents);
    const double opacity = std::min(1.0, at / Theme::kPureLevel);
    const Rgb solid = theme.shade(bin.colour, std::max(at, Theme::kPureLevel));
    return static_cast<Rgb>(std::lround(255 * opacity)) << 24 | mix(0, solid, opacity);
  });
  return image;
}

void Density::draw_bar(Canvas& canvas, const Theme& theme, Hue hue, const Rect& bar) const {
  Image ramp{128, 1};
  for (int at = 0; at < ramp.width; ++at) {
    ramp.pixels.push_back(0xff000000 | theme.shade(theme[hue], (at + 0.5) / ramp.width));
  }
  canvas.image(ramp, bar);
  const Paint pen{theme.tint(Hue::kInk, 0.8)};
  canvas.line(bar.corners(), pen, 0.5, true);

  const Vec2<float> size = displacement(view_.min, view_.max);
  const double area = double{size.x} * size.y / columns_ / rows_;
  const Axis axis{kLonePeak / 4 / area, most_ / area, "", true};
  double free_from = bar.left;
  for (const Tick& tick : axis.ticks(std::log10(axis.high / axis.low) + 1)) {
    const double at = bar.left + bar.width() * level(tick.value * area);
    const double half = text_width(tick.label, 9) / 2;
    if (at - half < free_from) continue;
    free_from = at + half + 8;
    canvas.line(std::vector<Point>{{at, bar.bottom}, {at, bar.bottom + 2.5}}, pen, 0.5);
    canvas.text(tick.label, {at, bar.bottom + 11.5}, {theme.ink(), TextStyle::kMiddle, 9});
  }
}

}  // namespace drover
