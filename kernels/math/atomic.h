// Atomic sum and maximum, by which several agents write to one cell. Neither depends on the order of writes.
#pragma once

#include "kernels/math/lane.h"

namespace drover {

// NOLINTBEGIN(readability-non-const-parameter): the built-in functions write through them
DROVER_HOST_DEVICE void atomic_add(std::uint64_t* cell, std::uint64_t value) {
#if defined(__CUDA_ARCH__)
  atomicAdd(reinterpret_cast<unsigned long long*>(cell), value);
#else
  __atomic_fetch_add(cell, value, __ATOMIC_RELAXED);
#endif
}

/// Reads the cell first: most values are not the greatest, and then need no atomic operation.
DROVER_HOST_DEVICE void atomic_max(std::uint64_t* cell, std::uint64_t value) {
#if defined(__CUDA_ARCH__)
  if (*static_cast<volatile std::uint64_t*>(cell) < value) {
    atomicMax(reinterpret_cast<unsigned long long*>(cell), value);
  }
#else
  std::uint64_t seen = __atomic_load_n(cell, __ATOMIC_RELAXED);
  while (seen < value &&
         !__atomic_compare_exchange_n(cell, &seen, value, true, __ATOMIC_RELAXED, __ATOMIC_RELAXED)) {
  }
#endif
}
// NOLINTEND(readability-non-const-parameter)

/// Adds a group's partial sum to one of the metrics' sums. With `maximum`, it keeps the greater one instead.
DROVER_HOST_DEVICE void merge_sum(std::int64_t& word, std::int64_t part, bool maximum) {
  auto* cell = reinterpret_cast<std::uint64_t*>(&word);
  maximum ? atomic_max(cell, part) : atomic_add(cell, part);
}

}  // namespace drover
