// What a study has found: its runs by case, with their statistics.
#pragma once

#include "host/study/search.h"

namespace drover::study {

inline constexpr std::string_view kSteps = "steps", kFinished = "finished", kThroughput = "throughput";

/// The runs of one case. Only those that are all done make one.
struct Group {
  Case at;
  std::span<const Record> runs;
  std::size_t finished = 0, failed = 0;
  double step_limit = NAN;  ///< if a run has reached it

  /// In order. For kSteps a run that did not finish is infinite; for a metric, one that failed is left out.
  std::vector<double> values(std::string_view quantity) const;

  /// With the step limit as the lower bound of a median that lies beyond it. For kFinished, the median and
  /// its interval are the share and its interval.
  Estimate estimate_of(std::string_view quantity) const;
};

struct Results {
  /// Keeps references to the journal's records.
  Results(Design from, const Journal& journal);

  /// The fit of the combination's series over Design::count_factor, for the quantity of that number; in a
  /// search for the least value.
  const Scaling& scaling(std::size_t combination, std::size_t quantity = 0) const;

  /// Whether a combination has the first level of the count, and so stands for its series.
  bool starts_series(std::size_t combination) const;

  Design design;
  Names quantities;  ///< kSteps, then all values that some run has
  std::vector<Group> groups;
  std::vector<Bisection> searches;                 ///< by combination
  std::size_t runs = 0, finished = 0, failed = 0;  ///< of the groups
  bool complete = true;

 private:
  void add_group(Case at, std::span<const Record> records);
  void fit_series(std::size_t first, std::size_t factor, const std::vector<const Group*>& by_combination,
                  Resampler& resampler);

  std::map<std::size_t, std::vector<Scaling>> scalings_;  ///< by the first combination of a series
};

}  // namespace drover::study
