#include "host/viz/render/axes.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/io/text/words.h"
#include "host/viz/render/raster.h"

namespace drover {
namespace {

constexpr double kTickLength = 3.5;
constexpr double kNumberSize = 10;
constexpr double kBetweenXTicks = 52, kBetweenYTicks = 26;

std::vector<Tick> decades(const Axis& axis, double wanted) {
  std::vector<Tick> ticks;
  const double span = std::log10(axis.high / axis.low);
  const int stride = static_cast<int>(std::ceil(span / wanted));
  for (int power = static_cast<int>(std::floor(std::log10(axis.low))); power <= std::log10(axis.high);
       ++power) {
    for (const double factor : {1, 2, 5}) {
      const double value = factor * std::pow(10.0, power);
      if (power % stride != 0 || (factor > 1 && 2.5 * span > wanted) || value < axis.low ||
          value > axis.high) {
        continue;
      }
      ticks.push_back({value, tick_label(value, value)});
    }
  }
  return ticks;
}

std::string cut_to(std::string text, double size, double max_width) {
  std::ranges::replace_if(
      text, [](char c) { return c == '\n' || c == '\t'; }, ' ');
  for (std::size_t end = std::min<std::size_t>(text.size(), 500);
       end > 0 && text_width(text, size) > max_width + 1;) {
    while ((text[--end] & 0xc0) == 0x80) continue;  // do not cut within a UTF-8 character
    text = text.substr(0, end) + "…";
  }
  return text;
}

std::vector<Tick> named_ticks(const Axis& axis, double wanted) {
  constexpr double kMostWidth = 190;
  std::vector<Tick> ticks;
  const auto stride =
      static_cast<std::size_t>(std::ceil(static_cast<double>(axis.names.size()) / std::max(wanted, 1.0)));
  for (std::size_t at = 0; at < axis.names.size(); at += stride) {
    ticks.push_back({static_cast<double>(at), cut_to(axis.names[at], kNumberSize, kMostWidth)});
  }
  return ticks;
}

std::vector<Tick> y_ticks(const Axis& axis, double height) {
  return axis.ticks(height / (axis.names.empty() ? kBetweenYTicks : kNumberSize + 1));
}

std::vector<Tick> x_ticks(const Axis& axis, double width) {
  double widest = 0;
  if (!axis.names.empty()) {
    for (const Tick& tick : axis.ticks(50)) widest = std::max(widest, text_width(tick.label, kNumberSize));
    return axis.ticks(width / (widest + 6));
  }
  for (const double end : {axis.low, axis.high}) {
    widest = std::max(widest, text_width(tick_label(end, (axis.high - axis.low) / 10), kNumberSize));
  }
  return axis.ticks(width / std::max(kBetweenXTicks, widest + 12));
}

}  // namespace

double round_step(double value) {
  const double power = std::pow(10.0, std::floor(std::log10(value)));
  const double leading = value / power;
  return power * (leading <= 1 ? 1 : leading <= 2 ? 2 : leading <= 5 ? 5 : 10);
}

std::string tick_label(double value, double step) {
  const double size = std::fabs(value);
  const int power = static_cast<int>(std::floor(std::log10(step) + 1e-9));
  std::string text;
  if (size < step / 2) return "0";
  if ((power < -4 && size < 1e-3) || power >= 6) {
    const int exponent = static_cast<int>(std::floor(std::log10(size) + 1e-9));
    text = fmt::format("{:.7g}e{}{}", size / std::pow(10.0, exponent), exponent < 0 ? "−" : "",
                       std::abs(exponent));
  } else {
    text = power >= 0 ? grouped(std::llround(size)) : fmt::format("{:.{}f}", size, -power);
  }
  return value < 0 ? "−" + text : text;
}

double Axis::share(double value) const {
  return logarithmic ? std::log(value / low) / std::log(high / low) : (value - low) / (high - low);
}

std::vector<Tick> Axis::ticks(double wanted) const {
  if (!names.empty()) return named_ticks(*this, wanted);
  if (logarithmic && low > 0 && high > 10 * low && std::isfinite(high / low)) return decades(*this, wanted);
  std::vector<Tick> all;
  const double step = round_step((high - low) / std::max(wanted, 2.0));
  // An axis without length, or with ends that float64 can hardly tell apart, has no round numbers.
  if (!(std::max(std::abs(low), std::abs(high)) / step < 1e15) || !std::isfinite(step)) return all;
  for (auto n = static_cast<std::int64_t>(std::ceil(low / step - 1e-6));
       static_cast<double>(n) <= high / step + 1e-6; ++n) {
    all.push_back({static_cast<double>(n) * step, tick_label(static_cast<double>(n) * step, step)});
  }
  return all;
}

double Plot::left_margin(const Axis& axis, double height) {
  double widest = 0;
  for (const Tick& tick : y_ticks(axis, height)) {
    widest = std::max(widest, text_width(tick.label, kNumberSize));
  }
  return std::ceil(widest) + 26;
}

Point Plot::place(double at_x, double at_y) const {
  constexpr double kFar = 200;  // limit in plot sizes, since Cairo's coordinates are fixed-point
  return {area.left + area.width() * std::clamp(x.share(at_x), -kFar, kFar),
          area.bottom - area.height() * std::clamp(y.share(at_y), -kFar, kFar)};
}

void Plot::draw_grid(Canvas& canvas, const Theme& theme) const {
  for (const Tick& tick : y_ticks(y, area.height())) {
    const double at = place(x.low, tick.value).y;
    canvas.line(std::vector<Point>{{area.left, at}, {area.right, at}}, {theme.tint(Hue::kInk, 0.12)}, 0.5);
  }
}

void Plot::draw_axes(Canvas& canvas, const Theme& theme) const {
  const Paint pen{theme.tint(Hue::kInk, 0.8)};
  canvas.line(area.corners(), pen, 0.7, true);
  for (const Tick& tick : x_ticks(x, area.width())) {
    const double at = place(tick.value, y.low).x;
    canvas.line(std::vector<Point>{{at, area.bottom}, {at, area.bottom + kTickLength}}, pen, 0.7);
    if (x.label.empty() || at + text_width(tick.label, kNumberSize) / 2 > kFigureWidth) continue;
    canvas.text(tick.label, {at, area.bottom + 14.5}, {theme.ink(), TextStyle::kMiddle, kNumberSize});
  }
  for (const Tick& tick : y_ticks(y, area.height())) {
    const double at = place(x.low, tick.value).y;
    canvas.line(std::vector<Point>{{area.left - kTickLength, at}, {area.left, at}}, pen, 0.7);
    canvas.text(tick.label, {area.left - 6, at + 3.5}, {theme.ink(), TextStyle::kEnd, kNumberSize});
  }
  if (!x.label.empty()) {
    canvas.text(x.label, {area.left + area.width() / 2, area.bottom + 28}, {theme.ink(), TextStyle::kMiddle});
  }
  const double size = kTextSize * std::min(1.0, (area.height() + 8) / text_width(y.label));
  canvas.text(y.label, {area.left - gutter + 13, area.top + area.height() / 2},
              {theme.ink(), TextStyle::kMiddle, size, true});
}

void draw_title(Canvas& canvas, const Theme& theme, const std::string& text, Point at, double max_width) {
  constexpr double kLargest = 12, kSmallest = 8;
  const double size =
      std::clamp(kLargest * max_width / std::max(text_width(text, kLargest), 1.0), kSmallest, kLargest);
  canvas.text(cut_to(text, size, max_width), at, {theme.ink(), TextStyle::kStart, size});
}

}  // namespace drover
