// Loops with a constant index, so that arrays of lane values stay in registers.
#pragma once

#include <utility>

#include "kernels/math/lane.h"

namespace drover {

template <int kFirst, class Body, int... kOffset>
DROVER_HOST_DEVICE void for_each_offset(Body& body, std::integer_sequence<int, kOffset...> /*offsets*/) {
  (body.template operator()<kFirst + kOffset>(), ...);
}

/// Calls `body.template operator()<I>()` for I = kFirst .. kEnd - 1.
template <int kEnd, int kFirst = 0, class Body>
DROVER_HOST_DEVICE void for_each_index(Body body) {
  for_each_offset<kFirst>(body, std::make_integer_sequence<int, kEnd - kFirst>());
}

}  // namespace drover
