// The operations that rules are written in. Each rounds alike on CUDA, x86 and ARM.
#pragma once

#include <cmath>
#include <cstdint>
#include <type_traits>

// Always inlined: an out-of-line copy built for AVX could be linked into code for every processor.
#if defined(__CUDACC__)
#define DROVER_HOST_DEVICE __host__ __device__ __forceinline__
#else
#define DROVER_HOST_DEVICE [[gnu::always_inline]] inline
#endif

namespace drover {

/// `float` in a CUDA thread or on a plain processor, else the SIMD vector of kernels/cpu/simd.h.
template <class Real>
concept Lane = std::is_same_v<Real, float> || requires {
  typename Real::Mask;
};

namespace lane {

template <class Mask, Lane Real>
DROVER_HOST_DEVICE Real select(Mask condition, Real if_true, Real if_false) {
  if constexpr (std::is_same_v<Real, float>) {
    return condition ? if_true : if_false;
  } else {
    return Real::select(condition, if_true, if_false);
  }
}

template <Lane Real>
DROVER_HOST_DEVICE Real sqrt(Real value) {
  if constexpr (std::is_same_v<Real, float>) {
    return ::sqrtf(value);
  } else {
    return Real::sqrt(value);
  }
}

/// a b + c, rounded once. The only fusing there is: contraction is off in every compiler.
template <Lane Real>
DROVER_HOST_DEVICE Real fma(Real a, Real b, Real c) {
  if constexpr (std::is_same_v<Real, float>) {
    return ::fmaf(a, b, c);
  } else {
    return Real::fma(a, b, c);
  }
}

// Native minima and maxima disagree between processors on NaN and on -0 against +0, so these are defined
// by `select`. A lane type brings its own only where that gives the same bits.
template <Lane Real>
DROVER_HOST_DEVICE Real min(Real a, Real b) {
  if constexpr (requires { Real::min(a, b); }) {
    return Real::min(a, b);
  } else {
    return select(a < b, a, b);
  }
}

template <Lane Real>
DROVER_HOST_DEVICE Real max(Real a, Real b) {
  if constexpr (requires { Real::max(a, b); }) {
    return Real::max(a, b);
  } else {
    return select(b < a, a, b);
  }
}

template <Lane Real>
DROVER_HOST_DEVICE Real clamp(Real value, Real low, Real high) {
  return min(max(value, low), high);
}

/// The nearest integer, ties to even. `value` must lie within the range of the result.
DROVER_HOST_DEVICE std::int32_t nearest_int(float value) {
#if defined(__CUDA_ARCH__)
  return __float2int_rn(value);
#else
  return static_cast<std::int32_t>(::lrintf(value));
#endif
}

}  // namespace lane
}  // namespace drover
