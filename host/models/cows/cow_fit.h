// The model of docs/cows.md, fitted to tracks by least squares .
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

/// One-step errors in metres: of the model, and of two that know less.
struct StepErrors {
  double model = 0, constant_velocity = 0, damping_only = 0;
};

/// The numbers of one animal, or of the class of all.
struct CowLaw {
  double damping = 0;
  std::vector<double> attraction, repulsion;  ///< towards each animal, itself included; the class has one
  std::vector<Vec2d> centres, weights;
  std::array<double, 3> noise{};  ///< xx, xy and yy

  Vec2d field_at(Vec2d p, double width) const;
};

struct AnimalFit {
  std::string name;
  CowLaw law;
  std::size_t rows = 0;
  StepErrors errors, held_out;
  double paper_damping = 0, paper_negative_share = 0;  ///< by equation (10), without ridge or bounds

  /// Of the residuals and of the velocity, for lags from 1: the mean of both components.
  std::array<std::array<double, kLags>, 2> autocorrelation{};
  std::array<double, 2> whiteness{};
};

struct CowFit {
  CowSettings settings;
  Samples samples;
  std::vector<AnimalFit> animals;
  CowLaw herd;

  double mean(const std::function<double(const AnimalFit&)>& figure) const;

  /// The root of the mean of the animals' squares.
  double error(StepErrors AnimalFit::*errors, double StepErrors::*part) const;
};

/// Throws InputError for a key of --set that a fit lacks.
Keys cow_setting_keys(const Document& settings);

/// `settings` has the keys of --set. Drops the tracks' spikes. Throws InputError.
CowFit fit_cows(Tracks& tracks, const Document& settings, int threads);

}  // namespace drover
