// A field of Gaussians: g(p) = sum_k weight_k exp(-|p - centre_k|^2 / (2 width^2)).
#pragma once

#include "kernels/core/schema.h"
#include "kernels/math/elementary.h"

namespace drover {

/// A field as it lies among a population's parameters: this header, followed by its Gaussians as Vec2<float>.
/// Those are either a list of centres and weights, or the weights at the nodes of a square lattice, row by
/// row.
struct Field {
  /// On a lattice, only the Gaussians in a window round the point are summed. The window has kTile nodes a
  /// side for each kTileWidth of their width, so those left out are over 5.2 widths away, and below 1.3e-6 of
  /// their peak.
  static constexpr int kTile = 7;
  static constexpr double kTileWidth = 0.67;  ///< lattice spacings

  std::uint32_t listed;  ///< the length of the list; 0 for a lattice
  float decay;     ///< log2(e) / (2 width^2), with the width in m for a list, and in spacings for a lattice
  float farthest;  ///< the squared distance at which a Gaussian has fallen to 2^-58

  // The others describe a lattice. Its sizes are floats, since they bound coordinates.
  float per_metre;     ///< 1 / spacing
  Vec2<float> origin;  ///< its first node [m]
  Vec2<float> nodes;   ///< along x and y; at least as many as the window has
  Vec2<float> window;  ///< nodes along x and y, in multiples of kTile

  /// The field at `p`. Only the given lanes get a meaningful value.
  template <Lane Real>
  DROVER_HOST_DEVICE Vec2<Real> at(Vec2<Real> p, lane::Mask<Real> lanes) const {
    return listed > 0 ? sum_list(p) : sum_lattice(p, lanes);
  }

 private:
  DROVER_HOST_DEVICE const Vec2<float>* gaussians() const {
    return reinterpret_cast<const Vec2<float>*>(this + 1);
  }

  template <Lane Real>
  DROVER_HOST_DEVICE static Vec2<Real> broadcast(Vec2<float> v) {
    return {v.x, v.y};
  }

  template <Lane Real>
  DROVER_HOST_DEVICE Vec2<Real> sum_list(Vec2<Real> p) const {
    const Vec2<float>* pairs = gaussians();
    Vec2<Real> sum{0.0f, 0.0f};
    for (std::uint32_t left = listed; left > 0; --left, pairs += 2) {
      const Vec2<Real> way = displacement(p, broadcast<Real>(pairs[0]));
      sum = along(sum, lane::decay(dot(way, way), decay, farthest), broadcast<Real>(pairs[1]));
    }
    return sum;
  }

  /// A Gaussian is a product of one for each axis, so a tile takes 14 exponentials instead of 49.
  template <Lane Real>
  DROVER_HOST_DEVICE Vec2<Real> sum_lattice(Vec2<Real> p, lane::Mask<Real> lanes) const {
    const Vec2<Real> in_spacings = Real(per_metre) * displacement(broadcast<Real>(origin), p);
    const auto window_start = [](Real coordinate, float size, float all) {
      return lane::clamp(lane::floor(coordinate - (size / 2 - 1)), 0.0f, all - size);
    };
    const auto factors = [&](Real from_first) {
      std::array<Real, kTile> values;
      for_each_index<kTile>([&]<int kNode>() {
        const Real away = from_first - float{kNode};
        values[kNode] = lane::decay(away * away, decay, farthest);
      });
      return values;
    };
    const auto columns = static_cast<std::size_t>(nodes.x);
    Vec2<Real> sum{0.0f, 0.0f};
    for (int up = 0; up < static_cast<int>(window.y); up += kTile) {
      for (int over = 0; over < static_cast<int>(window.x); over += kTile) {
        const Vec2<Real> first{window_start(in_spacings.x, window.x, nodes.x) + static_cast<float>(over),
                               window_start(in_spacings.y, window.y, nodes.y) + static_cast<float>(up)};
        const std::array<Real, kTile> across = factors(in_spacings.x - first.x);
        const std::array<Real, kTile> upward = factors(in_spacings.y - first.y);
        const auto node = lane::to_word(lane::fma(first.y, nodes.x, first.x));
        lane::by_value(lanes, node, [&](std::uint32_t first_node, auto same_tile) {
          const Vec2<float>* weights = gaussians() + first_node;
          Vec2<Real> total = sum;
          for_each_index<kTile>([&]<int kRow>() {
            Vec2<Real> row{0.0f, 0.0f};
            for_each_index<kTile>(
                [&]<int kNode>() { row = along(row, across[kNode], broadcast<Real>(weights[kNode])); });
            total = along(total, upward[kRow], row);
            weights += columns;
          });
          sum = lane::select(same_tile, total, sum);
        });
      }
    }
    return sum;
  }
};

}  // namespace drover
