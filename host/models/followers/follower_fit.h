// The nine laws, fitted to trials and ranked: Bai and Warren's model comparison.
#pragma once

#include "host/engine/scenario/document.h"
#include "host/engine/stepping/processor.h"
#include "host/models/followers/follower_laws.h"
#include "host/models/followers/follower_trials.h"

namespace drover {

struct LawFit {
  const FollowerLaw* law;
  std::vector<double> values;  ///< the fitted value of each of the law's terms
  double rmse, bic;
  double left_out_rmse;  ///< by leave-one-subject-out cross-validation [m/s]; NaN with one subject
  std::vector<std::vector<double>> speeds;  ///< the simulated speeds in the trials that are `shown` [m/s]
};

struct FollowerFit {
  FollowingTrials data;
  Value settings;
  double dt, ring_length, mean_speed, mean_gap;
  std::vector<std::size_t> shown;  ///< the indices of the trials that are drawn
  std::vector<LawFit> laws;        ///< by BIC, the best first
  std::vector<ReadingLog> logs;    ///< one for each recording
  Names warnings{};
};

/// The settings of a fit.
const KeyList& follower_fit_keys();

/// Fits and ranks all laws. Each file is a recording of its own, unless each holds one person. Throws
/// InputError.
FollowerFit fit_followers(const std::vector<Path>& files, const TrackOptions& options,
                          const TrackShape& shape, const Document& settings, const Processor& processor,
                          const Notify& notify);

/// Returns the contents of fit.json.
Value follower_figures(const FollowerFit& fit);

/// Returns a scenario, as TOML, that runs the best law on the ring or line of the data.
std::string follower_scenario(const FollowerFit& fit);

}  // namespace drover
