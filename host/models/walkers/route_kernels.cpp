#include "host/models/walkers/route_kernels.h"

#include "host/engine/stepping/processor.h"

namespace drover::walking {

const RouteKernels& route_kernels() {
  static const RouteKernels kChosen = [] {
#define DROVER_CHOOSE(level) \
  if (simd_level().name == std::string_view(#level)) return cpu::level::kRouteKernels;
    DROVER_SIMD_LEVELS(DROVER_CHOOSE)
#undef DROVER_CHOOSE
    throw std::logic_error("this build lacks that SIMD level");
  }();
  return kChosen;
}

double Spline::time_at(double share) const {
  SplinePlace place{start_along, end_along, share, 0};
  route_kernels().find_times(&place, 1);
  return place.time;
}

}  // namespace drover::walking
