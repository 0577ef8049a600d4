// The cows' field as a list of Gaussians, and its form among the parameters.
#pragma once

#include <span>
#include <vector>

#include "kernels/core/schema.h"

namespace drover {

struct Gaussian {
  Vec2<float> centre, weight;
};

/// The example pasture has this many Gaussians a side.
inline constexpr int kPastureCells = 12;

/// The field of the example pasture on the square from 0 to `side`: a ring that circles anticlockwise, and
/// slows at three sites. The weights give their speeds to an animal with that damping.
std::vector<Gaussian> pasture_gaussians(float side, float damping);

/// Appends a Field with the weights times `gain`, and returns its offset. Gaussians that lie on a square
/// lattice are stored as a lattice, so that evaluating the field costs the same however many there are.
std::uint32_t append_field(std::span<const Gaussian> gaussians, float width, float gain,
                           ParameterBlock& parameters);

}  // namespace drover
