#include "host/viz/render/raster.h"

#include <cairo.h>

#include <cmath>
#include <numbers>
#include <stdexcept>

namespace drover {
namespace {

using Surface = std::unique_ptr<cairo_surface_t, decltype(&cairo_surface_destroy)>;

void check(cairo_status_t status) {
  if (status == CAIRO_STATUS_NO_MEMORY) throw std::bad_alloc();
  if (status != CAIRO_STATUS_SUCCESS) {
    throw std::runtime_error(std::string("cannot draw: ") + cairo_status_to_string(status));
  }
}

/// Wraps an image's pixels as a Cairo surface. The const_cast is safe, since Cairo writes to the pixels only
/// if the surface is drawn on.
Surface surface_on(const Image& image) {
  auto* bytes = reinterpret_cast<unsigned char*>(const_cast<std::uint32_t*>(image.pixels.data()));
  return {cairo_image_surface_create_for_data(bytes, CAIRO_FORMAT_ARGB32, image.width, image.height,
                                              4 * image.width),
          &cairo_surface_destroy};
}

class CairoCanvas final : public Canvas {
 public:
  CairoCanvas(Image& image, double scale) : cairo_(cairo_create(surface_on(image).get())) {
    cairo_scale(cairo_, scale, scale);
    cairo_set_line_join(cairo_, CAIRO_LINE_JOIN_ROUND);
    cairo_set_line_cap(cairo_, CAIRO_LINE_CAP_ROUND);
    cairo_select_font_face(cairo_, "Liberation Sans", CAIRO_FONT_SLANT_NORMAL, CAIRO_FONT_WEIGHT_NORMAL);
    // Unhinted, so that text has the same width at every scale.
    cairo_font_options_t* options = cairo_font_options_create();
    cairo_font_options_set_antialias(options, CAIRO_ANTIALIAS_GRAY);
    cairo_font_options_set_hint_style(options, CAIRO_HINT_STYLE_NONE);
    cairo_font_options_set_hint_metrics(options, CAIRO_HINT_METRICS_OFF);
    cairo_set_font_options(cairo_, options);
    cairo_font_options_destroy(options);
  }
  CairoCanvas(const CairoCanvas&) = delete;
  CairoCanvas& operator=(const CairoCanvas&) = delete;
  ~CairoCanvas() override { cairo_destroy(cairo_); }

  void finish() {
    check(cairo_status(cairo_));
    cairo_surface_flush(cairo_get_target(cairo_));
  }

  double width_of(const std::string& text, double size) {
    cairo_text_extents_t extents{};
    cairo_set_font_size(cairo_, size);
    cairo_text_extents(cairo_, text.c_str(), &extents);
    return extents.x_advance;
  }

  void line(std::span<const Point> points, Paint paint, double width, bool closed) override {
    trace(points);
    if (closed) cairo_close_path(cairo_);
    set_paint(paint);
    cairo_set_line_width(cairo_, width);
    cairo_stroke(cairo_);
  }

  void polygon(std::span<const Point> corners, Paint paint) override {
    trace(corners);
    set_paint(paint);
    cairo_fill(cairo_);
  }

  void dots(std::span<const Point> centres, Paint paint, double radius) override {
    set_paint(paint);
    for (const Point centre : centres) {
      cairo_arc(cairo_, centre.x, centre.y, radius, 0, 2 * std::numbers::pi);
      cairo_fill(cairo_);
    }
  }

  void image(const Image& image, const Rect& place) override {
    clip(place);
    cairo_translate(cairo_, place.left, place.top);
    cairo_scale(cairo_, place.width() / image.width, place.height() / image.height);
    cairo_set_source_surface(cairo_, surface_on(image).get(), 0, 0);
    cairo_pattern_set_extend(cairo_get_source(cairo_), CAIRO_EXTEND_PAD);
    cairo_pattern_set_filter(cairo_get_source(cairo_), CAIRO_FILTER_BILINEAR);
    cairo_paint(cairo_);
    unclip();
  }

  void text(const std::string& text, Point at, const TextStyle& lettering) override {
    cairo_save(cairo_);
    cairo_translate(cairo_, at.x, at.y);
    if (lettering.upwards) cairo_rotate(cairo_, -std::numbers::pi / 2);
    cairo_move_to(cairo_, -width_of(text, lettering.size) * static_cast<int>(lettering.align) / 2, 0);
    set_paint({lettering.colour});
    cairo_text_path(cairo_, text.c_str());  // as shapes: glyphs would snap to whole pixels
    cairo_fill(cairo_);
    cairo_restore(cairo_);
  }

  void clip(const Rect& area) override {
    cairo_save(cairo_);
    trace(area.corners());
    cairo_clip(cairo_);
  }

  void unclip() override { cairo_restore(cairo_); }

 private:
  void trace(std::span<const Point> points) {
    for (const Point point : points) cairo_line_to(cairo_, point.x, point.y);
  }

  void set_paint(Paint paint) {
    const auto part = [&](int shift) { return (paint.colour >> shift & 255) / 255.0; };
    cairo_set_source_rgba(cairo_, part(16), part(8), part(0), paint.opacity);
  }

  cairo_t* cairo_;
};

}  // namespace

Image rasterise(int width, double figure_height, bool even, Rgb paper,
                const std::function<void(Canvas&)>& draw) {
  const double scale = width / kFigureWidth;
  const int height = static_cast<int>(std::ceil(figure_height * scale));
  Image image{even ? width + width % 2 : width, even ? height + height % 2 : height};
  image.pixels.assign(static_cast<std::size_t>(image.width) * image.height, 0xff000000 | paper);
  CairoCanvas canvas(image, scale);
  draw(canvas);
  canvas.finish();
  return image;
}

std::string to_png(const Image& image) {
  std::string bytes;
  const auto append = [](void* to, const unsigned char* data, unsigned size) {
    try {
      static_cast<std::string*>(to)->append(reinterpret_cast<const char*>(data), size);
      return CAIRO_STATUS_SUCCESS;
    } catch (const std::bad_alloc&) {
      return CAIRO_STATUS_NO_MEMORY;
    }
  };
  check(cairo_surface_write_to_png_stream(surface_on(image).get(), append, &bytes));
  return bytes;
}

double text_width(const std::string& text, double size) {
  Image pixel{1, 1, {0}};
  return CairoCanvas(pixel, 1).width_of(text, size);
}

}  // namespace drover
