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

/// Returns the mean and standard deviation of the values. If there are none, the mean is `preset`.
Normal normal_of(std::span<const double> values, double preset = 0);

struct Layer {
  /// The numbers of crossings in an edge of the path at depth 1, or in a span of the previous depth at
  /// the others.
  std::vector<double> counts;
  std::vector<double> places;  ///< where the crossings lie, as shares of that edge or span
  std::vector<Spline> splines;
};

/// The distributions of a layer's counts, of its places, and of the four values of its splines.
using LayerNormals = std::array<Normal, 6>;
LayerNormals normals_of(const Layer& layer);

struct RouteModel {
  /// Makes the built-in model of 137 people at a corner. It has only `normals`, and no `layers`.
  RouteModel();
  explicit RouteModel(std::vector<Layer> fitted);

  std::vector<Layer> layers;
  std::vector<LayerNormals> normals;
};

/// These two convert layers to and from the form that fit.json and the key `model` use.
Value layers_value(const std::vector<Layer>& layers);
std::vector<Layer> read_layers(const Value& fitted, const std::string& name);

}  // namespace drover::walking
