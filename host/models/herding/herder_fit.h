// The steering of a herder, fitted to people's mean paths: section 6.3.7 of bin Kamruddin et al. (2024).
#pragma once

#include "host/models/herding/scores.h"

namespace drover {

struct HerderFitOptions {
  Names assignments;  ///< scenario keys
  Path starts;        ///< may be empty
  Names parameters;   ///< none for the paper's three pairs in turn
  std::vector<double> from;
  std::size_t restarts = 10;
  Notify notify;
  std::function<void(std::string_view stage, std::size_t simulations)> progress;  ///< optional
};

struct FittedKey {
  std::string name;
  double low, high;      ///< its bounds
  double before, value;  ///< the value is the median over trials
  std::vector<double> by_trial;
};

struct HerderFit {
  struct Trial {
    std::string name;
    Vec2d herder, target;
    double heading_deg;
    Route mean;
    Route before, after;  ///< simulated
    double cost_before = 0, cost_after = 0;
  };

  std::vector<Trial> trials;
  std::vector<FittedKey> keys;
  std::size_t simulations = 0;
  std::string scenario;  ///< TOML: the first trial, with the fitted keys
  double zone_rim = 0;
  Names warnings;
};

/// A scenario of one herder and one target, with the preset and those KEY=VALUE.
Document one_herder_scenario(const char* preset, const Names& assignments);

/// Throws InputError.
HerderFit fit_herder(const std::vector<Path>& files, const HerderFitOptions& options,
                     const Processor& processor);

/// As in fit.json.
Value herder_figures(const HerderFit& fit);

}  // namespace drover
