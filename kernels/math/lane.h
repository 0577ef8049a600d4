// The operations that rules are written in. Each gives the same bits on CUDA, x86 and ARM.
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

/// The number type of a rule: `float` in a CUDA thread or without SIMD, else a vector of kernels/cpu/simd.h.
template <class Real>
concept Lane = std::is_same_v<Real, float> || requires {
  typename Real::Mask;
};

/// 32 bits for each lane, with the arithmetic of std::uint32_t.
template <class Word>
concept WordLane = std::is_same_v<Word, std::uint32_t> || requires {
  typename Word::Real;
};

namespace lane {

template <Lane Real>
using Mask = decltype(Real() < Real());

/// Stands for a mask that is known to hold in all lanes, so that the compiler can drop the selection.
struct AllLanes {
  template <class Condition>
  DROVER_HOST_DEVICE friend Condition operator&&(AllLanes /*all*/, Condition other) {
    return other;
  }
};

/// Keeps an argument out of template deduction, so that it may be a plain number whatever the lane type.
template <class Type>
using Same = std::type_identity_t<Type>;

template <class Condition, class Value>
requires Lane<Value> || WordLane<Value> DROVER_HOST_DEVICE Value select(Condition condition, Value if_true,
                                                                        Same<Value> if_false) {
  if constexpr (std::is_same_v<Condition, AllLanes>) {
    return if_true;
  } else if constexpr (std::is_arithmetic_v<Value>) {
    return condition ? if_true : if_false;
  } else {
    return Value::select(condition, if_true, if_false);
  }
}

/// `select` with 0 as the other choice, which is quicker.
template <class Condition, Lane Real>
DROVER_HOST_DEVICE Real keep(Condition condition, Real value) {
  if constexpr (std::is_same_v<Condition, AllLanes>) {
    return value;
  } else if constexpr (std::is_same_v<Real, float>) {
    return condition ? value : 0.0f;
  } else {
    return Real::keep(condition, value);
  }
}

/// Whether the condition holds in any lane. Only for skipping work whose result `select` would drop.
template <class Condition>
DROVER_HOST_DEVICE bool any(Condition condition) {
  if constexpr (std::is_same_v<Condition, bool>) {
    return condition;
  } else {
    return condition.any();
  }
}

template <Lane Real>
DROVER_HOST_DEVICE Real abs(Real value) {
  if constexpr (std::is_same_v<Real, float>) {
    return ::fabsf(value);
  } else {
    return Real::abs(value);
  }
}

template <Lane Real>
DROVER_HOST_DEVICE Real floor(Real value) {
  if constexpr (std::is_same_v<Real, float>) {
    return ::floorf(value);
  } else {
    return Real::floor(value);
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

/// a * b + c, rounded once. Nothing else is ever fused, since contraction is off in every compiler.
template <Lane Real>
DROVER_HOST_DEVICE Real fma(Real a, Same<Real> b, Same<Real> c) {
  if constexpr (std::is_same_v<Real, float>) {
    return ::fmaf(a, b, c);
  } else {
    return Real::fma(a, b, c);
  }
}

// Native minima and maxima disagree between processors on NaN and on -0 against +0, so these are defined
// by `select`. A lane type brings its own only where that gives the same bits.
template <Lane Real>
DROVER_HOST_DEVICE Real min(Real a, Same<Real> b) {
  if constexpr (requires { Real::min(a, b); }) {
    return Real::min(a, b);
  } else {
    return select(a < b, a, b);
  }
}

template <Lane Real>
DROVER_HOST_DEVICE Real max(Real a, Same<Real> b) {
  if constexpr (requires { Real::max(a, b); }) {
    return Real::max(a, b);
  } else {
    return select(b < a, a, b);
  }
}

template <Lane Real>
DROVER_HOST_DEVICE Real clamp(Real value, Same<Real> low, Same<Real> high) {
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
