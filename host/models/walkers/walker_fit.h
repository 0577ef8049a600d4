// Fits a route model to walked traces, and draws routes from it for comparison.
#pragma once

#include "host/engine/scenario/document.h"
#include "host/engine/scenario/keys.h"
#include "host/io/tracks/tracks.h"
#include "host/models/walkers/route.h"
#include "host/models/walkers/traces.h"

namespace drover {

struct WalkerFit {
  struct Measure {
    const char *key, *label;
    bool is_count;
  };
  static constexpr std::array<Measure, 4> kMeasures{
      {{"path_crossings", "path crossings", true},
       {"high_frequency_crossings", "high-frequency crossings", true},
       {"path_area", "path area (m²)", false},
       {"path_slack", "path slack", false}}};

  /// A set of lines: either the recorded traces, or one drawn route for each trace.
  struct LineSet {
    const char* name;
    std::vector<Polyline> lines;
    std::array<std::vector<double>, kMeasures.size()> measures;  ///< each measure of each line
    /// The routes that left the area in at least one draw, and in all draws.
    std::size_t redrawn = 0, straight = 0;
  };

  std::vector<Polygon> area;
  std::vector<walking::Layer> layers;
  std::array<LineSet, 3> crowds{{{"traces"}, {"training"}, {"normal"}}};
  std::vector<double> msd;          ///< mean squared distances from depth 0 on, averaged over the traces
  std::vector<double> speeds;       ///< the mean speed of each trace [m/s]
  std::size_t people = 0, cut = 0;  ///< the number of tracks, and of those that were cut
  double mean_path_length = 0;
  Value settings, origin;
  std::vector<ReadingLog> logs;  ///< one for each file
  Names warnings{};
};

/// Histograms of two samples over the same bins, as shares. A count has a bin for each whole number, and any
/// other measure has ten bins. If outliers would put most of the first sample in one bin, the ten bins span
/// only its bulk, and the outer two also take the outliers.
struct Histograms {
  Histograms(std::span<const double> first, std::span<const double> second, bool is_count);

  /// The mean squared difference of the shares.
  double difference() const;

  std::vector<double> centres;
  std::array<std::vector<double>, 2> shares;
};

/// The settings of a fit.
const KeyList& walker_fit_keys();

/// Fits the model to the tracks in `files`, within the WKT file `area`. Throws InputError.
WalkerFit fit_walkers(const std::vector<Path>& files, const TrackOptions& options, const Path& area,
                      const Document& settings, const Notify& notify);

}  // namespace drover
