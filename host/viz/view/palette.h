// The colours of pages and figures.
#pragma once

#include <array>
#include <cstdint>

namespace drover {

enum class Hue : std::uint8_t { kBlue, kOrange, kGreen, kPurple, kSky, kRed, kGrey, kInk };
inline constexpr std::size_t kHues = 8;
inline constexpr std::size_t kColourfulHues = 6;  ///< the hues before kGrey

/// A colour as 0xRRGGBB.
using Rgb = std::uint32_t;

/// Interpolates linearly from `a` at the share 0 to `b` at 1.
constexpr Rgb mix(Rgb a, Rgb b, double share) {
  Rgb mixed = 0;
  for (int shift = 0; shift < 24; shift += 8) {
    const auto twice = static_cast<Rgb>(2 * ((a >> shift & 255) * (1 - share) + (b >> shift & 255) * share));
    mixed |= (twice + 1) / 2 << shift;
  }
  return mixed;
}

struct Theme {
  static constexpr double kPureLevel = 0.6;

  Rgb paper;
  std::array<Rgb, kHues> hues;

  constexpr Rgb operator[](Hue hue) const { return hues.at(static_cast<std::size_t>(hue)); }
  constexpr Rgb ink() const { return (*this)[Hue::kInk]; }
  constexpr Rgb tint(Hue hue, double strength) const { return mix(paper, (*this)[hue], strength); }

  /// The colour ramp for densities: from the background at level 0, through `colour`, and on towards the ink
  /// at 1.
  constexpr Rgb shade(Rgb colour, double level) const {
    return level < kPureLevel ? mix(paper, colour, level / kPureLevel)
                              : mix(colour, ink(), 0.8 * (level - kPureLevel) / (1 - kPureLevel));
  }
};

// The colours of Okabe and Ito, which colour-blind readers can tell apart. The dark theme has them lightened.
inline constexpr Theme kLight{
    0xffffff, {0x0072b2, 0xe69f00, 0x009e73, 0xcc79a7, 0x56b4e9, 0xd55e00, 0x555555, 0x14171a}};
inline constexpr Theme kDark{
    0x14171a, {0x2f8fe0, 0xf5c242, 0x12b385, 0xcc79a7, 0x9fd8fb, 0xe8681a, 0x6f6f6f, 0xf2f4f5}};

}  // namespace drover
