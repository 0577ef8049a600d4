// The arithmetic that takes most of the time of planning routes. It is compiled once for each SIMD level, and
// gives the same bits at all.
#pragma once

#include "host/models/walkers/spline.h"
#include "kernels/cpu/kernels.h"

namespace drover::walking {

/// Consecutive random draws of one attempt at a route.
struct RouteDraws {
  static constexpr std::uint32_t kCount = 32;

  alignas(64) float normals[kCount];
  alignas(64) float first_words[kCount], second_words[kCount];  ///< as the bits of floats
};

struct RouteKernels {
  /// Finds the time of each place, by Newton's method with bisection as a fallback.
  void (*find_times)(SplinePlace* places, std::size_t count);

  /// Makes the draws from the number `first` on.
  void (*draw)(std::uint32_t shape, std::uint32_t attempt, std::uint32_t first, RouteDraws& draws);
};

/// The kernels of the SIMD level that is in use.
const RouteKernels& route_kernels();

}  // namespace drover::walking

#define DROVER_DECLARE(level)                       \
  namespace drover::cpu::level {                    \
  extern const walking::RouteKernels kRouteKernels; \
  }
DROVER_SIMD_LEVELS(DROVER_DECLARE)
#undef DROVER_DECLARE
