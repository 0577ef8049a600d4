#include "host/viz/render/svg.h"

#include <fmt/format.h>

#include <iterator>

#include "host/io/text/file.h"
#include "host/io/text/markup.h"
#include "host/viz/render/raster.h"

namespace drover {
namespace {

class SvgCanvas final : public Canvas {
 public:
  explicit SvgCanvas(std::string& out) : out_(out) {}

  void line(std::span<const Point> points, Paint paint, double width, bool closed) override {
    begin_shape(closed ? "polygon" : "polyline", points);
    add(R"( fill="none" stroke-width="{:.3g}" {}/>)", width, attributes("stroke", paint));
  }

  void polygon(std::span<const Point> corners, Paint paint) override {
    begin_shape("polygon", corners);
    add(" {}/>", attributes("fill", paint));
  }

  void dots(std::span<const Point> centres, Paint paint, double radius) override {
    add("\n<g {}>", attributes("fill", paint));
    for (const Point at : centres) {
      add("\n<circle cx=\"{:.2f}\" cy=\"{:.2f}\" r=\"{:.3g}\"/>", at.x, at.y, radius);
    }
    add("\n</g>");
  }

  void image(const Image& image, const Rect& place) override {
    add("\n<image {} preserveAspectRatio=\"none\" xlink:href=\"data:image/png;base64,{}\"/>",
        attributes(place), base64(bytes_of(to_png(image))));
  }

  void text(const std::string& text, Point at, const TextStyle& lettering) override {
    constexpr std::array kAnchors{"start", "middle", "end"};
    add("\n<text x=\"{:.2f}\" y=\"{:.2f}\" font-size=\"{:.3g}\" text-anchor=\"{}\" {}", at.x, at.y,
        lettering.size, kAnchors.at(lettering.align), attributes("fill", {lettering.colour}));
    if (lettering.upwards) add(" transform=\"rotate(-90 {:.2f} {:.2f})\"", at.x, at.y);
    add(">{}</text>", escape_markup(text));
  }

  void clip(const Rect& area) override {
    add("\n<clipPath id=\"clip{0}\"><rect {1}/></clipPath>\n<g clip-path=\"url(#clip{0})\">", clips_++,
        attributes(area));
  }

  void unclip() override { add("\n</g>"); }

 private:
  template <class... Values>
  void add(fmt::format_string<Values...> format, Values&&... values) {
    fmt::format_to(std::back_inserter(out_), format, std::forward<Values>(values)...);
  }

  static std::string attributes(const char* part, Paint paint) {
    const std::string colour = fmt::format(R"({}="#{:06x}")", part, paint.colour);
    return paint.opacity < 1 ? fmt::format(R"({} {}-opacity="{:.2g}")", colour, part, paint.opacity) : colour;
  }

  static std::string attributes(const Rect& area) {
    return fmt::format(R"(x="{:.2f}" y="{:.2f}" width="{:.2f}" height="{:.2f}")", area.left, area.top,
                       area.width(), area.height());
  }

  void begin_shape(const char* element, std::span<const Point> points) {
    add("\n<{} points=\"", element);
    for (const Point& point : points) {
      add("{}{:.2f},{:.2f}", &point == points.data() ? "" : " ", point.x, point.y);
    }
    add("\"");
  }

  std::string& out_;
  int clips_ = 0;
};

}  // namespace

std::string to_svg(int width, double figure_height, Rgb paper, std::string_view title,
                   const std::function<void(Canvas&)>& draw) {
  std::string out = fmt::format(
      R"(<?xml version="1.0" encoding="UTF-8"?>
<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" width="{}" height="{:.2f}"
 viewBox="0 0 {} {:.2f}" font-family="'Liberation Sans', Arial, Helvetica, sans-serif"
 stroke-linejoin="round" stroke-linecap="round">
<title>{}</title>)",
      width, figure_height * width / kFigureWidth, kFigureWidth, figure_height, escape_markup(title));
  SvgCanvas canvas(out);
  canvas.polygon(Rect{0, 0, kFigureWidth, figure_height}.corners(), {paper});
  draw(canvas);
  return out + "\n</svg>\n";
}

}  // namespace drover
