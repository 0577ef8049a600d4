// The SIMD policy of kernels/core/row_view.h for one agent at a time: a CUDA thread, or a processor without
// SIMD.
#pragma once

#include "kernels/core/grid.h"
#include "kernels/math/accumulator.h"
#include "kernels/math/atomic.h"
#include "kernels/math/exact_sum.h"

namespace drover {

struct OneLane {
  using Real = float;
  static constexpr int kLanes = 1;

  DROVER_HOST_DEVICE static float load(const float* from) { return *from; }
  DROVER_HOST_DEVICE static void store(float value, float* to) { *to = value; }
  DROVER_HOST_DEVICE static Vec2<float> load_pairs(const Vec2<float>* from) { return *from; }
  DROVER_HOST_DEVICE static void store_pairs(Vec2<float> value, Vec2<float>* to) { *to = value; }
  DROVER_HOST_DEVICE static Vec2<float> gather_pairs(const Vec2<float>* from, std::uint32_t row) {
    return from[row];
  }
  DROVER_HOST_DEVICE static std::uint32_t lane_numbers() { return 0; }
  DROVER_HOST_DEVICE static std::uint32_t total(std::uint32_t word) { return word; }
  DROVER_HOST_DEVICE static void scatter_max(std::uint64_t* cells, std::uint32_t cell, bool wanted,
                                             std::uint64_t high, std::uint32_t low) {
    if (wanted) atomic_max(cells + cell, high << 32 | low);
  }

  /// A list of consecutive entries.
  struct Consecutive {
    std::uint32_t first;
    DROVER_HOST_DEVICE std::uint32_t operator[](std::uint32_t at) const { return first + at; }
  };

  /// Calls `meet(radius2, entries, count)` with lists of 1 to kTermsPerCarry grid entries. Together the lists
  /// hold every entry within `radius` of `p`, and may hold others.
  template <bool kCrowded, class Meet>
  DROVER_HOST_DEVICE static void search(const GridIndex& index, Vec2<float> p, float radius, bool /*active*/,
                                        Meet meet) {
    const float wide = widened(radius);
    const Grid& grid = index.grid;
    Runs runs(index, grid.cells_between(grid.x, p.x - wide, p.x + wide),
              grid.cells_between(grid.y, p.y - wide, p.y + wide));
    for (Interval run{}; runs.next(run);) {
      for (; run.begin < run.end; run.begin += kTermsPerCarry) {
        const std::uint32_t left = run.end - run.begin;
        meet(radius * radius, Consecutive{run.begin}, left < kTermsPerCarry ? left : kTermsPerCarry);
      }
    }
  }

  DROVER_HOST_DEVICE void add(int word, std::uint32_t value) { sums[word] += value; }
  DROVER_HOST_DEVICE void add_wide(int word, std::int64_t value) { sums[word] += value; }
  DROVER_HOST_DEVICE void raise(int word, std::uint32_t value) {
    sums[word] = sums[word] < value ? value : sums[word];
  }
  DROVER_HOST_DEVICE std::int64_t sum(int word) const { return sums[word]; }

  std::array<std::int64_t, kMaxSumWords> sums{};
};

}  // namespace drover
