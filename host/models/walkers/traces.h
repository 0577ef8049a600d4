// Expresses walked tracks relative to their shortest paths, as traces, and fits splines to their offsets.
#pragma once

#include "host/models/walkers/frame.h"
#include "host/models/walkers/route_model.h"
#include "host/models/walkers/shortest.h"

namespace drover::walking {

/// A piece of a walked track, with the shortest path between its ends as its frame.
struct Trace {
  PathFrame frame;
  Polyline points;
  std::vector<Relative> relative;  ///< each point's coordinates in `frame`
  std::size_t first = 0;           ///< index of the first point within the whole track
};

/// Makes a trace of the points, relative to the shortest path between the first and the last. Returns nothing
/// if that path has no length, if a point cannot be projected onto it, or if the walker goes back along it by
/// more than `backtrack_tolerance` [m].
std::optional<Trace> relate(const PathFinder& finder, std::span<const Vec2d> points,
                            double backtrack_tolerance);

/// Returns the whole track as one trace if `relate` accepts it. Otherwise cuts it into traces, each grown
/// backwards from its end for as long as `relate` accepts it.
std::vector<Trace> cut_traces(const PathFinder& finder, std::span<const Vec2d> points,
                              double backtrack_tolerance);

struct TraceFit {
  std::vector<Layer> layers;
  std::vector<double> msd;  ///< mean squared residual at each depth, from 0 [m^2]
};

/// Fits `depth` layers of splines to the samples' offsets. Each layer cuts the spans further where the
/// residual changes sign, fits a spline to each span with at least `min_samples` samples, and subtracts it.
TraceFit fit_trace(const PathFrame& frame, std::vector<Relative> samples, std::size_t depth,
                   std::size_t min_samples);

}  // namespace drover::walking
