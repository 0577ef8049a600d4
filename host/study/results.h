// The results of a study: its runs grouped by case, with their statistics.
#pragma once

#include "host/study/search.h"

namespace drover::study {

inline constexpr std::string_view kSteps = "steps", kFinished = "finished", kThroughput = "throughput";

/// The replicates of one case. A case has a Group only once all its replicates are done.
struct Group {
  Case at;
  std::span<const Record> runs;
  std::size_t finished = 0, failed = 0;
  double step_limit = NAN;  ///< NaN unless a run has reached the limit

  /// Returns the runs' values of a quantity in ascending order. For kSteps, a run that did not finish counts
  /// as infinite; for a metric, a run that failed is left out.
  std::vector<double> values(std::string_view quantity) const;

  /// Estimates a quantity over the runs. If the median's lower bound lies among the unfinished runs, the step
  /// limit takes its place. For kFinished, `median` and `of_median` hold the share of finished runs and its
  /// interval.
  Estimate estimate_of(std::string_view quantity) const;
};

struct Results {
  /// Keeps references to the journal's records, so the journal must outlive it.
  Results(Design from, const Journal& journal);

  /// Returns the power law fitted to the combination's series: the combinations that differ from it only in
  /// Design::count_factor. `quantity` is an index into `quantities`. In a search, the fit is of the least
  /// value found.
  const Scaling& scaling(std::size_t combination, std::size_t quantity = 0) const;

  /// Whether a combination has the first level of Design::count_factor, and so represents its series.
  bool starts_series(std::size_t combination) const;

  /// Returns the indices of `quantities` in the order in which pages and plots prefer them. Where populations
  /// share a metric, that of a population in Design::affected comes first.
  std::vector<std::size_t> by_relevance() const;

  Design design;
  Names quantities;  ///< kSteps, then the name of every value that some run has
  std::vector<Group> groups;
  std::vector<Bisection> searches;                 ///< by combination
  std::size_t runs = 0, finished = 0, failed = 0;  ///< totals over all groups
  bool complete = true;

 private:
  void add_group(Case at, std::span<const Record> records);
  void fit_series(std::size_t first, std::size_t factor, const std::vector<const Group*>& by_combination,
                  Resampler& resampler);

  std::map<std::size_t, std::vector<Scaling>> scalings_;  ///< by the first combination of a series
};

}  // namespace drover::study
