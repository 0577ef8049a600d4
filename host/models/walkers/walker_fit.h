// A manner of walking, fitted to traces, and routes drawn from it beside them.
#pragma once

#include "host/engine/scenario/document.h"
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

  /// The traces, or a route for each of them.
  struct Crowd {
    const char* name;
    std::vector<Polyline> lines;
    std::array<std::vector<double>, kMeasures.size()> measures;  ///< of each line
    std::size_t redrawn = 0, straight = 0;  ///< routes that left the area once, or always
  };

  std::vector<Polygon> area;
  std::vector<walking::Layer> layers;
  std::array<Crowd, 3> crowds{{{"traces"}, {"training"}, {"normal"}}};
  std::vector<double> msd;          ///< the mean over traces, from depth 0
  std::vector<double> speeds;       ///< of each trace
  std::size_t people = 0, cut = 0;  ///< tracks, and those of them that were cut
  double mean_path_length = 0;
  Value settings, origin;
  std::vector<ReadingLog> logs;  ///< of each file
  Names warnings{};
};

/// The shares of two samples in the same bins: one for each whole number of a count, or else ten. If a few
/// values far away would put most of the first sample in one bin, the ten span the rest, and the outer two
/// take those in.
struct Histograms {
  Histograms(std::span<const double> first, std::span<const double> second, bool is_count);

  /// The mean squared difference of the shares.
  double difference() const;

  std::vector<double> centres;
  std::array<std::vector<double>, 2> shares;
};

/// Throws InputError.
WalkerFit fit_walkers(const std::vector<Path>& files, const TrackOptions& options, const Path& area,
                      const Document& settings, const Notify& notify);

}  // namespace drover
