#pragma once

#include <complex>

namespace drover {

/// x and y, in double precision.
using Vec2d = std::complex<double>;

}  // namespace drover
