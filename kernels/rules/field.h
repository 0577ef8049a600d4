// A field of Gaussians: g(p) = sum_k weight_k exp(-|p - centre_k|^2 / (2 width^2)).
#pragma once

#include "kernels/core/schema.h"
#include "kernels/math/elementary.h"

namespace drover {

/// A field as it lies among a population's parameters: this heading, then its Gaussians.
struct Field {
  enum {
    kScattered,  ///< Gaussians that follow as (centre, weight); 0 for a lattice
    kDecay,      ///< log2(e) / (2 width^2), in m or in lattice spacings
    kFarthest,   ///< the squared distance at which a Gaussian is 2^-58
    kOriginX,
    kOriginY,
    kPerMetre,  ///< 1 / spacing
    kColumns,   ///< a lattice follows as rows of weights, at least a window wide and high
    kRows,
    kWindowColumns,  ///< multiples of kTile
    kWindowRows,
    kHeading
  };

  /// Only the Gaussians in a window round the point are summed. It has this many a side for each
  /// kTileWidth of their width, so those left out are over 5.2 widths away and below 1.3e-6 of their peak.
  static constexpr int kTile = 7;
  static constexpr double kTileWidth = 0.67;  ///< lattice spacings

  template <Lane Real>
  DROVER_HOST_DEVICE static Vec2<Real> at(const float* field, Vec2<Real> p, lane::Mask<Real> lanes) {
    return field[kScattered] > 0 ? scattered(field, p) : lattice(field, p, lanes);
  }

 private:
  template <Lane Real>
  DROVER_HOST_DEVICE static Vec2<Real> spread_out(Vec2<float> v) {
    return {v.x, v.y};
  }

  template <Lane Real>
  DROVER_HOST_DEVICE static Vec2<Real> scattered(const float* field, Vec2<Real> p) {
    const auto* pairs = reinterpret_cast<const Vec2<float>*>(field + kHeading);
    Vec2<Real> sum{0.0f, 0.0f};
    for (auto left = static_cast<int>(field[kScattered]); left > 0; --left, pairs += 2) {
      const Vec2<Real> way = displacement(p, spread_out<Real>(pairs[0]));
      sum =
          along(sum, lane::decay(dot(way, way), field[kDecay], field[kFarthest]), spread_out<Real>(pairs[1]));
    }
    return sum;
  }

  /// A Gaussian is a product of one for each axis, so a tile takes 14 exponentials and not 49.
  template <Lane Real>
  DROVER_HOST_DEVICE static Vec2<Real> lattice(const float* field, Vec2<Real> p, lane::Mask<Real> lanes) {
    const Vec2<Real> place = Real(field[kPerMetre]) * displacement({field[kOriginX], field[kOriginY]}, p);
    const auto corner = [&](Real along_axis, int axis) {
      const float window = field[kWindowColumns + axis];
      return lane::clamp(lane::floor(along_axis - (window / 2 - 1)), 0.0f, field[kColumns + axis] - window);
    };
    const auto factors = [&](Real from_first) {
      std::array<Real, kTile> values;
      for_each_index<kTile>([&]<int kNode>() {
        const Real away = from_first - float{kNode};
        values[kNode] = lane::decay(away * away, field[kDecay], field[kFarthest]);
      });
      return values;
    };
    const auto columns = static_cast<std::size_t>(field[kColumns]);
    Vec2<Real> sum{0.0f, 0.0f};
    for (int up = 0; up < static_cast<int>(field[kWindowRows]); up += kTile) {
      for (int over = 0; over < static_cast<int>(field[kWindowColumns]); over += kTile) {
        const Vec2<Real> first{corner(place.x, 0) + static_cast<float>(over),
                               corner(place.y, 1) + static_cast<float>(up)};
        const std::array<Real, kTile> across = factors(place.x - first.x);
        const std::array<Real, kTile> upward = factors(place.y - first.y);
        const auto node = lane::to_word(lane::fma(first.y, field[kColumns], first.x));
        lane::by_value(lanes, node, [&](std::uint32_t at, auto alike) {
          const auto* weights = reinterpret_cast<const Vec2<float>*>(field + kHeading) + at;
          Vec2<Real> total = sum;
          for_each_index<kTile>([&]<int kRow>() {
            Vec2<Real> row{0.0f, 0.0f};
            for_each_index<kTile>(
                [&]<int kNode>() { row = along(row, across[kNode], spread_out<Real>(weights[kNode])); });
            total = along(total, upward[kRow], row);
            weights += columns;
          });
          sum = lane::select(alike, total, sum);
        });
      }
    }
    return sum;
  }
};

}  // namespace drover
