#pragma once

#include <span>

namespace drover {

/// The median distance from a point to the nearest other, of two or more. Above 100,000 points it is that of
/// an even sample of 50,000 or more.
double median_spacing(std::span<const float> x, std::span<const float> y);

}  // namespace drover
