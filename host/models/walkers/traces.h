// Walked traces relative to their shortest paths, and the splines that describe them.
#pragma once

#include "host/models/walkers/frame.h"
#include "host/models/walkers/route_model.h"
#include "host/models/walkers/shortest.h"

namespace drover::walking {

struct Trace {
  PathFrame frame;
  Polyline points;
  std::vector<Relative> relative;  ///< of each point
  std::size_t first = 0;           ///< among those of its track
};

/// Against the path between its ends. None if a point has no place in that frame, or goes back too far.
std::optional<Trace> relate(const PathFinder& finder, std::span<const Vec2d> points,
                            double backtrack_tolerance);

/// The whole track if that is a trace; otherwise pieces, each grown backwards from its end.
std::vector<Trace> cut_traces(const PathFinder& finder, std::span<const Vec2d> points,
                              double backtrack_tolerance);

struct TraceFit {
  std::vector<Layer> layers;
  std::vector<double> msd;  ///< the mean squared residual, from depth 0
};

TraceFit fit_trace(const PathFrame& frame, std::vector<Relative> samples, std::size_t depth,
                   std::size_t min_samples);

}  // namespace drover::walking
