#pragma once

#include <complex>

namespace drover {

/// x and y, in double precision.
using Spot = std::complex<double>;

}  // namespace drover
