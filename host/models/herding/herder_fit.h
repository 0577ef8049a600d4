// The steering of a herder, fitted to people's mean paths: section 6.3.7 of bin Kamruddin et al. (2024).
#pragma once

#include "host/models/herding/scores.h"

namespace drover {

struct HerderFitOptions {
  Names assignments;  ///< KEY=VALUE settings of the scenario
  Path starts;        ///< the file of the trials' starts; may be empty
  Names parameters;   ///< the keys to fit together; if empty, the paper's three pairs are fitted in turn
  std::vector<double> from;
  std::size_t restarts = 10;
  Notify notify;
  std::function<void(std::string_view stage, std::size_t simulations)> progress;  ///< optional
};

struct FittedKey {
  std::string name;
  double low, high;      ///< the bounds of the search
  double before, value;  ///< before and after the fit; `value` is the median over the trials
  std::vector<double> by_trial;
};

struct HerderFit {
  struct Trial {
    std::string name;
    Vec2d herder, target;
    double heading_deg;
    Route mean;
    Route before, after;  ///< the simulated routes before and after the fit
    double cost_before = 0, cost_after = 0;
  };

  std::vector<Trial> trials;
  std::vector<FittedKey> keys;
  std::size_t simulations = 0;
  std::string scenario;  ///< a scenario in TOML that runs the first trial with the fitted keys
  double zone_rim = 0;
  Names warnings;
};

/// Returns a scenario of one herder and one target, with that preset and the KEY=VALUE `assignments`.
Document one_herder_scenario(const char* preset, const Names& assignments);

/// Fits the herder's steering to the paths in `files`. Throws InputError.
HerderFit fit_herder(const std::vector<Path>& files, const HerderFitOptions& options,
                     const Processor& processor);

/// Returns the contents of fit.json.
Value herder_figures(const HerderFit& fit);

}  // namespace drover
