// What the CPU back end hands to the step kernels, which are compiled once for each SIMD target.
#pragma once

#include <cstdint>

#include "kernels/cpu/replay.h"

namespace drover::cpu {

/// Rows that a kernel steps at a time. Columns are padded to a multiple of it.
inline constexpr std::uint32_t kTile = 256;

/// Rows whose shared columns are prefetched while a tile is stepped.
inline constexpr std::uint32_t kHintsPerTile = 192;

/// The most rows in a Chunk.
inline constexpr std::uint32_t kMaxChunk = 1 << 15;

enum class Activity : std::uint8_t { kResting, kStepping, kMeasuring };

/// A Linked population of a batch, for one step.
struct PopulationView {
  const Vec2<float>* shared;  ///< the shared columns, side by side
  Vec2<float>* next_shared;
  float* columns;  ///< the others, `stride` cells apart; a link is a row of the whole batch
  std::size_t stride;
  const std::uint32_t* hints;  ///< kHintsPerTile for each tile; null where the caches hold all
  const Slot* slots;
  const float* parameters;
  const Activity* activities;  ///< of each slot
  Sums* sums;                  ///< of each slot; added to atomically
  bool measuring;              ///< whether any slot is

  DROVER_HOST_DEVICE float* column(std::size_t index) const { return columns + (index - 2) * stride; }
};

/// Rows that one thread steps. `begin` is a multiple of kTile, and lies in the slot `slot`.
struct Chunk {
  std::uint32_t begin, end, slot;
};

/// A whole batch, for the passes of one step.
struct BatchView {
  Stores stores;
  std::array<Sums*, kMaxPopulations> sums;  ///< by type and slot; added to atomically
  Progress* progress;                       ///< of each slot
  const Activity* activities;
  bool odd;
};

using Kernel = void (*)(const PopulationView&, Chunk);
using PassKernel = void (*)(const BatchView&, Chunk);

// Each target's are defined only where CMake builds it.
#define DROVER_DECLARE(target)                                             \
  namespace target {                                                       \
  Kernel find_kernel(CodePath path);                                       \
  PassKernel find_pass(CodePath path, int number);                         \
  PackKernel find_packed_pass(CodePath path, int number);                  \
  void replay_trials(int law, const float* numbers, const Replay& replay); \
  }
DROVER_DECLARE(scalar)
DROVER_DECLARE(avx2)
DROVER_DECLARE(avx512)
DROVER_DECLARE(neon)
#undef DROVER_DECLARE

}  // namespace drover::cpu
