// Tells the user where float32 positions, or the fixed-point sums of the metrics, are too coarse for a
// scenario.
#pragma once

#include "host/engine/scenario/population_type.h"

namespace drover {

/// Warns, at a `key` of the population's table, if a typical `step` [m] is hardly longer than the spacing of
/// float32 positions in the population's box. Its agents would then stand still, or stray.
void warn_of_coarse_steps(ScenarioReader& reader, const Population& population, std::string_view key,
                          double step);

/// Warns if a metric that is summed in multiples of `unit` can be 0.1% off at its `typical` size.
void warn_of_coarse_metric(ScenarioReader& reader, const Population& population, std::string_view metric,
                           double unit, double typical);

/// The longer side of the box round the start positions: the given ones, or else those of `region`.
double start_extent(const Population& population, const Region& region);

/// The fixed-point scale for the speeds of `count` agents. It follows from `limit`, unless that is so far
/// from the `typical` speed that the sum would be coarse or clipped.
float speed_scale(double limit, double typical, std::size_t count);

}  // namespace drover
