#include "host/models/cows/gaussians.h"

#include <algorithm>
#include <numbers>
#include <optional>

#include "kernels/rules/field.h"

namespace drover {
namespace {

/// A square lattice of Gaussians. Its arrays are indexed by axis.
struct Lattice {
  std::array<double, 2> origin;
  double spacing;
  std::array<std::size_t, 2> nodes, window;

  double place(const Gaussian& gaussian, int axis) const {
    return ((axis == 0 ? gaussian.centre.x : gaussian.centre.y) - origin.at(axis)) / spacing;
  }
};

/// Returns nothing if the centres lie on no lattice, or if the lattice would be vast or no quicker than a
/// list.
std::optional<Lattice> find_lattice(std::span<const Gaussian> gaussians, double width) {
  constexpr double kTolerance = 2e-4;  // in spacings; centres are rounded when they are written to a file
  constexpr double kMostNodes = 1 << 21;
  constexpr std::size_t kTileCost = 24;  // a tile costs as much as this many listed Gaussians
  if (gaussians.size() <= kTileCost) return std::nullopt;
  Lattice lattice{};
  std::array<double, 2> extent{};
  double gap = kInfinity;
  for (int axis = 0; axis < 2; ++axis) {
    std::vector<double> along_axis;
    for (const Gaussian& gaussian : gaussians) {
      along_axis.push_back(axis == 0 ? gaussian.centre.x : gaussian.centre.y);
    }
    std::ranges::sort(along_axis);
    lattice.origin.at(axis) = along_axis.front();
    extent.at(axis) = along_axis.back() - along_axis.front();
    for (std::size_t at = 1; at < along_axis.size(); ++at) {
      if (const double step = along_axis[at] - along_axis[at - 1]; step > kTolerance * width) {
        gap = std::min(gap, step);
      }
    }
  }
  const double longer = std::max(extent[0], extent[1]);
  if (std::isinf(gap) || (extent[0] / gap + Field::kTile) * (extent[1] / gap + Field::kTile) > kMostNodes) {
    return std::nullopt;
  }
  lattice.spacing = longer / std::round(longer / gap);
  for (int axis = 0; axis < 2; ++axis) {
    const auto off_node = [&](const Gaussian& gaussian) {
      return std::abs(std::remainder(lattice.place(gaussian, axis), 1.0)) > kTolerance;
    };
    if (std::ranges::any_of(gaussians, off_node)) return std::nullopt;
    const double nodes = std::round(extent.at(axis) / lattice.spacing) + 1;
    const double tiles =
        std::ceil(std::min(width / lattice.spacing / Field::kTileWidth, nodes / Field::kTile));
    lattice.window.at(axis) = static_cast<std::size_t>(tiles) * Field::kTile;
    lattice.nodes.at(axis) = std::max(static_cast<std::size_t>(nodes), lattice.window.at(axis));
  }
  const std::size_t tiles = lattice.window[0] / Field::kTile * (lattice.window[1] / Field::kTile);
  return tiles * kTileCost < gaussians.size() ? std::optional(lattice) : std::nullopt;
}

}  // namespace

std::vector<Gaussian> pasture_gaussians(float side, float damping) {
  constexpr float kOverlap = 2.79f;  // the sum of the Gaussians at any point: 2 pi (2/3)^2
  std::vector<Gaussian> gaussians;
  for (int node = 0; node < kPastureCells * kPastureCells; ++node) {
    const auto middle = [](int cell) { return (static_cast<float>(cell) + 0.5f) / kPastureCells; };
    const Vec2<float> centre{middle(node % kPastureCells), middle(node / kPastureCells)};
    const Vec2<float> x = displacement({0.5f, 0.5f}, centre);
    float near = 0;
    for (const float degrees : {90.0f, 210.0f, 330.0f}) {
      const Vec2<float> way = displacement(0.3f * lane::direction(degrees / 360), x);
      near = std::max(near, lane::exp(-dot(way, way) / (2 * 0.1f * 0.1f)));
    }
    const float radius = length(x);
    const float pull = radius > 0.45f ? -0.1f : radius < 0.15f ? 0.1f : 0.0f;
    const Vec2<float> velocity = along(pull * x, 0.4f * (1 - 0.75f * near), {-x.y, x.x});
    gaussians.push_back({side * centre, (1 - damping) / kOverlap / radius * velocity});
  }
  return gaussians;
}

std::uint32_t append_field(std::span<const Gaussian> gaussians, float width, float gain,
                           ParameterBlock& parameters) {
  const auto pair_of = [](const auto& by_axis) {
    return Vec2<float>{static_cast<float>(by_axis[0]), static_cast<float>(by_axis[1])};
  };
  const std::optional<Lattice> lattice = find_lattice(gaussians, width);
  const double spread = lattice ? width / lattice->spacing : width;
  const double decay = std::numbers::log2e / (2 * spread * spread);
  Field field{.decay = static_cast<float>(decay), .farthest = static_cast<float>(58 / decay)};
  std::vector<Vec2<float>> pairs;
  if (lattice) {
    field.per_metre = static_cast<float>(1 / lattice->spacing);
    field.origin = pair_of(lattice->origin);
    field.nodes = pair_of(lattice->nodes);
    field.window = pair_of(lattice->window);
    pairs.resize(lattice->nodes[0] * lattice->nodes[1]);
    for (const Gaussian& gaussian : gaussians) {
      Vec2<float>& node = pairs[std::lround(lattice->place(gaussian, 1)) * lattice->nodes[0] +
                                std::lround(lattice->place(gaussian, 0))];
      node = {node.x + gain * gaussian.weight.x, node.y + gain * gaussian.weight.y};
    }
  } else {
    field.listed = static_cast<std::uint32_t>(gaussians.size());
    for (const auto& [centre, weight] : gaussians) pairs.insert(pairs.end(), {centre, gain * weight});
  }
  const std::uint32_t offset = parameters.append(std::vector{field});
  parameters.append(pairs);
  return offset;
}

}  // namespace drover
