// Measures how closely a herd stands, as the median distance between nearest neighbours.
#pragma once

#include <span>

namespace drover {

/// Returns the median distance from a point to its nearest neighbour. There must be at least two points.
/// Above 100,000 points, the median is taken over an evenly spaced sample of at least 50,000.
double median_spacing(std::span<const float> x, std::span<const float> y);

}  // namespace drover
