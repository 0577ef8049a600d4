// Writes animated GIFs with giflib (see movie.h).
#include <gif_lib.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "host/viz/render/movie.h"

namespace drover {
namespace {

constexpr int kUnchanged = 255;  // the transparent index, for pixels that are as in the previous frame

/// A fixed palette of the theme's hues and their shades. Figures have only these colours and blends of them,
/// so one palette suits all frames and nothing flickers.
class GifPalette {
 public:
  GifPalette(const Theme& theme, std::span<const Hue> hues) {
    constexpr int kGreys = 22;
    for (int level = 0; level <= kGreys; ++level) {
      add(theme.tint(Hue::kInk, static_cast<double>(level) / kGreys));
    }
    const int levels = std::min<int>(25, (kUnchanged - count_) / std::max<int>(1, hues.size()) / 5 * 5);
    for (const Hue hue : hues) {
      for (int level = 1; level <= levels; ++level) {
        add(theme.shade(theme[hue], static_cast<double>(level) / levels));
      }
    }
  }

  GifColorType* colours() { return colours_.data(); }

  GifPixelType nearest(Rgb colour) {
    Known& known = known_[(colour * 0x9e3779b1U) >> 16];
    if (known.colour == colour) return known.index;
    const auto distance = [&](const GifColorType& other) {
      const int red = other.Red - static_cast<int>(colour >> 16 & 255);
      const int green = other.Green - static_cast<int>(colour >> 8 & 255);
      const int blue = other.Blue - static_cast<int>(colour & 255);
      return 3 * red * red + 4 * green * green + 2 * blue * blue;
    };
    const auto best = std::ranges::min_element(std::span(colours_).first(count_), {}, distance);
    known = {colour, static_cast<GifPixelType>(&*best - colours_.data())};
    return known.index;
  }

 private:
  struct Known {
    Rgb colour = 0;  ///< 0 marks an unused entry, since no opaque pixel is 0
    GifPixelType index = 0;
  };

  void add(Rgb colour) {
    colours_.at(count_++) = {static_cast<GifByteType>(colour >> 16), static_cast<GifByteType>(colour >> 8),
                             static_cast<GifByteType>(colour)};
  }

  std::array<GifColorType, 256> colours_{};
  int count_ = 0;
  std::vector<Known> known_ = std::vector<Known>(1 << 16);
};

class GifWriter {
 public:
  GifWriter(const Path& path, GifPalette palette)
      : file_(path, File::Mode::kWrite), palette_(std::move(palette)) {
    const auto append = [](GifFileType* gif, const GifByteType* bytes, int size) {
      static_cast<std::string*>(gif->UserData)->append(reinterpret_cast<const char*>(bytes), size);
      return size;
    };
    gif_.reset(EGifOpen(&pending_, append, nullptr));
    if (!gif_) throw std::bad_alloc();
  }

  /// `delay` is in hundredths of a second.
  void add(const Image& image, int delay) {
    if (shown_.empty()) begin(image);
    const GraphicsControlBlock control{DISPOSE_DO_NOT, false, delay, kUnchanged};
    std::array<GifByteType, 4> extension{};
    EGifGCBToExtension(&control, extension.data());
    check(EGifPutExtension(gif_.get(), GRAPHICS_EXT_FUNC_CODE, extension.size(), extension.data()));
    check(EGifPutImageDesc(gif_.get(), 0, 0, image.width, image.height, false, nullptr));
    std::vector<GifPixelType> changes(image.pixels.size());
    for (std::size_t at = 0; at < changes.size(); ++at) {
      const GifPixelType index = palette_.nearest(image.pixels[at]);
      changes[at] = std::exchange(shown_[at], index) == index ? kUnchanged : index;
    }
    check(EGifPutLine(gif_.get(), changes.data(), static_cast<int>(changes.size())));
    flush();
  }

  void close() {
    check(EGifCloseFile(gif_.release(), nullptr));
    flush();
  }

 private:
  struct Close {
    void operator()(GifFileType* gif) const { EGifCloseFile(gif, nullptr); }
  };

  static void check(int status) {
    if (status != GIF_OK) throw std::runtime_error("cannot encode the GIF");
  }

  void begin(const Image& image) {
    shown_.assign(image.pixels.size(), kUnchanged);
    const ColorMapObject map{256, 8, false, palette_.colours()};
    constexpr std::string_view kLooping = "NETSCAPE2.0";
    constexpr std::array<GifByteType, 3> kForEver{1, 0, 0};
    EGifSetGifVersion(gif_.get(), true);
    check(EGifPutScreenDesc(gif_.get(), image.width, image.height, 8, 0, &map));
    check(EGifPutExtensionLeader(gif_.get(), APPLICATION_EXT_FUNC_CODE));
    check(EGifPutExtensionBlock(gif_.get(), kLooping.size(), kLooping.data()));
    check(EGifPutExtensionBlock(gif_.get(), kForEver.size(), kForEver.data()));
    check(EGifPutExtensionTrailer(gif_.get()));
  }

  void flush() {
    file_.write_at(file_.size(), bytes_of(pending_));
    pending_.clear();
  }

  File file_;
  GifPalette palette_;
  std::vector<GifPixelType> shown_;
  std::string pending_;
  std::unique_ptr<GifFileType, Close> gif_;  ///< declared after the buffer that it writes to
};

}  // namespace

void write_gif(const Path& path, const Movie& movie, const Theme& theme, std::span<const Hue> hues) {
  constexpr int kRest = 150;
  const auto start_of = [&](std::size_t frame) {
    return static_cast<int>(std::lround(100 * static_cast<double>(frame) / movie.rate));
  };
  GifWriter writer(path, GifPalette(theme, hues));
  for (std::size_t frame = 0; frame < movie.frames; ++frame) {
    const int delay = start_of(frame + 1) - start_of(frame);
    writer.add(movie.frame(frame), frame + 1 == movie.frames ? std::max(delay, kRest) : delay);
  }
  writer.close();
}

}  // namespace drover
