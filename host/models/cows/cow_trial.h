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

struct CowTrial {
  struct Motion {
    Spread speed, distance;
  };
  Motion data, simulated;  ///< the medians over the seeds; the densities are of all
  std::size_t steps = 0;
  std::vector<std::vector<Vec2d>> paths;  ///< of the first seed, by animal
};

/// `parameters` are those of fit.json.
CowTrial try_cow_fit(const CowFit& fit, const Value& parameters, const Processor& processor);

}  // namespace drover
