// How people stray from the shortest path: for each depth, the crossings and splines to draw from.
#pragma once

#include <array>

#include <span>
#include "host/engine/scenario/keys.h"
#include "host/models/walkers/spline.h"

namespace drover::walking {

inline constexpr std::int64_t kMostDepth = 5;

struct Normal {
  double mean = 0, deviation = 0;
};

/// `preset` is the mean of no values.
Normal normal_of(std::span<const double> values, double preset = 0);

struct Layer {
  std::vector<double>
      counts;  ///< of crossings: in a path's edge at depth 1, in a span of the depth above below it
  std::vector<double> places;  ///< as shares of that edge or span
  std::vector<Spline> splines;
};

/// Count, place, and the four values of a spline.
using LayerNormals = std::array<Normal, 6>;
LayerNormals normals_of(const Layer& layer);

struct RouteModel {
  /// That of 137 people at a corner, without their lists.
  RouteModel();
  explicit RouteModel(std::vector<Layer> fitted);

  std::vector<Layer> layers;
  std::vector<LayerNormals> normals;
};

/// As fit.json and the key `model` have them.
Value layers_value(const std::vector<Layer>& layers);
std::vector<Layer> read_layers(const Keys& model);

}  // namespace drover::walking
