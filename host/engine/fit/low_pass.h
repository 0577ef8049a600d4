// A zero-phase low-pass filter, for smoothing recorded tracks.
#pragma once

#include <span>

namespace drover {

/// Applies a Butterworth filter of order 4 in place, forwards and then backwards. `cutoff` is in cycles per
/// sample, and must be below 1/2.
void low_pass(std::span<double> values, double cutoff);

}  // namespace drover
