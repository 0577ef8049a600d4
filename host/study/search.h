// The least value of a key at which a share of the replicates finishes, by bisection.
#pragma once

#include "host/study/design.h"
#include "host/study/journal.h"
#include "host/study/scaling.h"

namespace drover::study {

/// The search of one combination, as far as the journal takes it. It follows from the results alone.
struct Bisection {
  Bisection(const Design& design, std::uint32_t combination, const Journal& journal);

  struct Probe {
    std::uint32_t index;
    double value;
    std::span<const Record> runs;
    std::size_t finished;
  };

  /// The least value, or infinity, in each resample of the replicates; only values that were probed can be
  /// it.
  std::vector<double> resample(double share, Resampler& resampler) const;

  std::vector<Probe> probes;          ///< that are complete, rising
  std::optional<std::uint32_t> next;  ///< the probe that it waits for
  std::optional<Probe> least;         ///< none if not even the greatest value is enough
  Bracket bounds;                     ///< the nearest values that are surely too low, and surely enough
};

/// The most probes of one search.
std::size_t most_probes(const Search& search);

}  // namespace drover::study
