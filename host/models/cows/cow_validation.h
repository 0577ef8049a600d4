// The paper's Figure 6: speeds and distances in the data, and in simulations of the fit from the same start.
#pragma once

#include "host/engine/stepping/processor.h"
#include "host/models/cows/cow_fit.h"

namespace drover {

inline constexpr std::size_t kTrialSeeds = 20;

struct Spread {
  double mean = NAN, deviation = NAN;
  std::vector<double> density;  ///< in bins of `bin` from 0
  double bin = 0;
};

struct CowValidation {
  struct Motion {
    Spread speed, distance;
  };
  Motion data, simulated;  ///< `simulated` has medians over the seeds, but densities averaged over them
  std::size_t steps = 0;
  std::vector<std::vector<Vec2d>> paths;  ///< each animal's path with the first seed
};

/// Simulates the fit from kTrialSeeds seeds. `parameters` are those of fit.json.
CowValidation validate_cow_fit(const CowFit& fit, const Value& parameters, const Processor& processor);

}  // namespace drover
