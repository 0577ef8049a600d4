#include "kernels/cpu/hilbert_order.h"

#include <algorithm>
#include <array>
#include <numeric>

namespace drover::cpu {
namespace {

/// Maps (orientation, 4 bits of x, 4 bits of y) to (the next orientation, 8 bits of the distance along the
/// curve). The first bit of an orientation, `turn`, swaps the axes, and its second mirrors both.
constexpr auto kCurve = [] {
  std::array<std::uint16_t, 4 << 8> table{};
  for (unsigned entry = 0; entry < table.size(); ++entry) {
    unsigned turn = entry >> 8;
    unsigned distance = 0;
    for (int bit = 3; bit >= 0; --bit) {
      unsigned x = (entry >> (4 + bit) ^ turn >> 1) & 1;
      unsigned y = (entry >> bit ^ turn >> 1) & 1;
      if ((turn & 1) != 0) std::swap(x, y);
      distance = distance << 2 | ((3 * x) ^ y);
      if (y == 0) turn ^= 1 | x << 1;
    }
    table[entry] = turn << 8 | distance;
  }
  return table;
}();

std::uint32_t curve_distance(std::uint32_t x, std::uint32_t y) {
  std::uint32_t distance = 0;
  std::uint32_t entry = 0;
  for (int shift = 12; shift >= 0; shift -= 4) {
    entry = kCurve[(entry & 0x300) | (x >> shift & 15) << 4 | (y >> shift & 15)];
    distance = distance << 8 | (entry & 255);
  }
  return distance;
}

}  // namespace

void hilbert_order(std::span<const Vec2<float>> points, std::span<std::uint64_t> order,
                   std::span<std::uint64_t> spare) {
  if (points.empty()) return;
  Vec2<float> low = points[0];
  Vec2<float> high = points[0];
  for (const Vec2<float> p : points) {
    low = {std::min(low.x, p.x), std::min(low.y, p.y)};
    high = {std::max(high.x, p.x), std::max(high.y, p.y)};
  }
  const float scale = 65535 / std::max({high.x - low.x, high.y - low.y, 1e-20f});

  // A radix sort by three digits of 11 bits; the standard sort takes five times as long.
  constexpr int kBits = 11;
  const auto digit = [](std::uint64_t item, int place) {
    return item >> (32 + place * kBits) & ((1 << kBits) - 1);
  };
  std::array<std::array<std::uint32_t, 1 << kBits>, 3> starts{};
  for (std::size_t index = 0; index < points.size(); ++index) {
    const Vec2<float> p = scale * displacement(low, points[index]);
    spare[index] =
        std::uint64_t{curve_distance(static_cast<std::int32_t>(p.x), static_cast<std::int32_t>(p.y))} << 32 |
        index;
    for (int place = 0; place < 3; ++place) ++starts[place][digit(spare[index], place)];
  }
  for (int place = 0; place < 3; ++place) {
    std::exclusive_scan(starts[place].begin(), starts[place].end(), starts[place].begin(), 0U);
    for (const std::uint64_t item : spare) order[starts[place][digit(item, place)]++] = item;
    std::swap(order, spare);
  }
}

}  // namespace drover::cpu
