// Searches by bisection for the least value of a key at which a given share of the replicates finishes.
#pragma once

#include "host/study/design.h"
#include "host/study/journal.h"
#include "host/study/scaling.h"

namespace drover::study {

/// The state of the search for one combination. It is replayed from the journal, so it depends on the results
/// alone.
struct Bisection {
  Bisection(const Design& design, std::uint32_t combination, const Journal& journal);

  /// One value that was tried, with its runs and the number of them that finished.
  struct Probe {
    std::uint32_t index;
    double value;
    std::span<const Record> runs;
    std::size_t finished;
  };

  /// Returns the least sufficient value in each bootstrap resample of the replicates, or infinity if none
  /// suffices. Only values that were probed are candidates.
  std::vector<double> resample(double share, Resampler& resampler) const;

  std::vector<Probe> probes;          ///< completed probes, in ascending order
  std::optional<std::uint32_t> next;  ///< the probe to run next; empty once the search has ended
  /// The result. It is empty while the search goes on, or if not even the greatest value is enough.
  std::optional<Probe> least;
  /// The greatest value that is too low and the least that is enough, both judged by their 95% intervals.
  ValueRange bounds;
};

/// Returns the greatest number of probes that one search can need.
std::size_t most_probes(const Search& search);

}  // namespace drover::study
