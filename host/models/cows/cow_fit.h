// The model of docs/guides/cows.md, fitted to tracks by least squares.
#pragma once

#include <array>

#include "host/engine/fit/samples.h"
#include "host/engine/scenario/document.h"
#include "host/engine/scenario/keys.h"

namespace drover {

inline constexpr std::size_t kLags = 100;

struct CowSettings {
  double dt, grid_spacing, width, ridge, min_distance, max_speed, spike_speed, max_gap;
  bool nonnegative_pairs, field;
  Value resolved;
};

/// Root mean square errors of one-step predictions [m], of the model and of two simpler baselines.
struct StepErrors {
  double model = 0, constant_velocity = 0, damping_only = 0;
};

/// The fitted parameters of one animal, or of all animals as one class.
struct CowLaw {
  double damping = 0;
  /// Towards each animal, with 0 for itself; a class has one of each.
  std::vector<double> attraction, repulsion;
  std::vector<Vec2d> centres, weights;
  std::array<double, 3> noise{};  ///< the covariance as xx, xy and yy

  Vec2d field_at(Vec2d p, double width) const;
};

struct AnimalFit {
  std::string name;
  CowLaw law;
  std::size_t rows = 0;
  StepErrors errors, held_out;
  double paper_damping = 0, paper_negative_share = 0;  ///< by equation (10), without ridge or bounds

  /// The autocorrelation of the residuals and of the velocity, from lag 1 on, averaged over x and y.
  std::array<std::array<double, kLags>, 2> autocorrelation{};
  /// For the same two series, the share of lags that lie within the 90% band of white noise.
  std::array<double, 2> whiteness{};
};

struct CowFit {
  CowSettings settings;
  Samples samples;
  std::vector<AnimalFit> animals;
  CowLaw herd;

  double mean(const std::function<double(const AnimalFit&)>& figure) const;

  /// Returns the root mean square of one kind of error over the animals.
  double error(StepErrors AnimalFit::*errors, double StepErrors::*part) const;
};

/// The settings of a fit.
const KeyList& cow_fit_keys();

/// Fits the model to the tracks, from which it first drops spikes. `settings` has the keys of --set. Throws
/// InputError.
CowFit fit_cows(Tracks& tracks, const Document& settings, int threads);

}  // namespace drover
