// What the CPU back end hands to the step kernels, which are compiled once for each SIMD target.
#pragma once

#include <cstdint>

#include "kernels/backend.h"

namespace drover::cpu {

/// Rows that a kernel steps at a time. Columns are padded to a multiple of it.
inline constexpr std::uint32_t kTile = 256;

/// Rows whose shared columns are prefetched while a tile is stepped.
inline constexpr std::uint32_t kHintsPerTile = 192;

enum class Activity : std::uint8_t { kResting, kStepping, kMeasuring };

/// One population of a batch, for one step. Plain pointers: the kernels must instantiate no library code.
struct PopulationView {
  const Vec2<float>* shared;  ///< the shared columns, side by side
  Vec2<float>* next_shared;
  float* columns;  ///< the others, `stride` cells apart; a link is a row of the whole batch
  std::size_t stride;
  const std::uint32_t* hints;  ///< kHintsPerTile for each tile; null where the caches hold all
  const Slot* slots;
  const ColumnSet* alike;      ///< of each slot: constant columns that have one value for all its agents
  const Activity* activities;  ///< of each slot
  Sums* sums;                  ///< of each slot; added to atomically
  bool measuring;              ///< whether any slot is

  DROVER_HOST_DEVICE float* column(std::size_t index) const { return columns + (index - 2) * stride; }
};

/// Rows that one thread steps. `begin` is a multiple of kTile, and lies in the slot `slot`.
struct Chunk {
  std::uint32_t begin, end, slot;
};

using Kernel = void (*)(const PopulationView&, Chunk);

// Each is defined only where CMake builds that target.
namespace scalar {
Kernel find_kernel(CodePath path);
}
namespace avx2 {
Kernel find_kernel(CodePath path);
}
namespace avx512 {
Kernel find_kernel(CodePath path);
}
namespace neon {
Kernel find_kernel(CodePath path);
}

}  // namespace drover::cpu
