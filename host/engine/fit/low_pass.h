#pragma once

#include <span>

namespace drover {

/// A Butterworth filter of order 4, forwards and then backwards. `cutoff` is in cycles a sample, below 1/2.
void low_pass(std::span<double> values, double cutoff);

}  // namespace drover
