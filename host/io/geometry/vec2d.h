// The two-dimensional vector type of host code.
#pragma once

#include <complex>

namespace drover {

/// A point or vector in double precision: x is the real part, and y the imaginary part.
using Vec2d = std::complex<double>;

}  // namespace drover
