// What the CPU back end hands to its kernels, which are compiled once for each SIMD level.
#pragma once

#include <cstdint>

#include "kernels/core/storage.h"
#include "kernels/cpu/pack.h"

namespace drover::cpu {

/// The rows that a fused step takes at a time. Columns are padded to a multiple of it.
inline constexpr std::uint32_t kTile = 256;

/// The cache lines of shared columns that are prefetched while a tile is stepped.
inline constexpr std::uint32_t kHintsPerTile = 192;

/// The most rows in a Chunk.
inline constexpr std::uint32_t kMaxChunk = 1 << 15;

/// What a replica does in the step under way.
enum class Activity : std::uint8_t { kStopped, kStepping, kMeasuring };

/// What a pass that `can_rest` remembers of a tile in which no agent changed or had a neighbour. The tile is
/// skipped until somebody enters its box.
struct RestingTile {
  std::int64_t arrangement;  ///< the BatchView's when it came to rest; 0 if it does not rest
  std::array<float, 4> box;
  bool has_sums;
  std::array<std::int64_t, kMaxSumWords> sums;
};

/// Rows that one thread steps. `begin` is a multiple of kRun, or for a pass of kTile, and lies in the slot
/// `slot`.
struct Chunk {
  std::uint32_t begin, end, slot;
  RestingTile* tiles = nullptr;  ///< of the whole population, if the pass `can_rest`
};

/// The replicas of a batch in the step under way.
struct BatchView {
  Progress* progress;          ///< one for each slot
  const Activity* activities;  ///< one for each slot
  std::int64_t* sums;          ///< `words` for each slot; threads add to them atomically
  std::uint32_t words;
  bool odd;                      ///< whether the present positions are the second copy
  bool measuring;                ///< whether any slot is measured in this step
  std::int64_t arrangement = 1;  ///< grows whenever a replica is loaded, or agents change their rows

  DROVER_HOST_DEVICE std::int64_t* sums_of(std::uint32_t slot, const Storage& storage) const {
    return sums + std::size_t{slot} * words + storage.key.first_word;
  }
};

/// The rows of a slot's agents that lie in a chunk. `end` may be before `begin`.
DROVER_HOST_DEVICE Interval rows_in(Chunk chunk, const Slot& slot) {
  const std::uint32_t end = slot.first_row + slot.count;
  return {slot.first_row > chunk.begin ? slot.first_row : chunk.begin, end < chunk.end ? end : chunk.end};
}

/// All replicas swap their two copies at each step, so one that rests needs its positions in both.
DROVER_HOST_DEVICE void keep_positions(const BatchView& batch, const Storage& storage, Interval rows) {
  if (rows.begin >= rows.end) return;
  __builtin_memcpy(storage.copy(!batch.odd) + rows.begin, storage.copy(batch.odd) + rows.begin,
                   (rows.end - rows.begin) * sizeof(Vec2<float>));
}

/// The least and the greatest grid key of kRun rows.
struct KeySpan {
  std::uint32_t least, most;
};

/// Computes the keys and spans of some runs of kRun positions.
using KeyKernel = void(Grid grid, const Vec2<float>* positions, std::size_t runs, std::uint32_t* keys,
                       KeySpan* spans);

using PassKernel = void (*)(const BatchView&, const RoleStorage&, Chunk);

/// Calls `LEVEL(name)` for each SIMD level that a build for this architecture has, from the slowest to the
/// fastest.
#if defined(__aarch64__)
#define DROVER_SIMD_LEVELS(LEVEL) LEVEL(scalar) LEVEL(neon)
#elif defined(__x86_64__)
#define DROVER_SIMD_LEVELS(LEVEL) LEVEL(scalar) LEVEL(avx2) LEVEL(avx512)
#else
#define DROVER_SIMD_LEVELS(LEVEL) LEVEL(scalar)
#endif

// The first three each return the kernel for a pass, or null if the level has none.
#define DROVER_DECLARE(level)                        \
  namespace level {                                  \
  PassKernel find_fused_step(const PassInfo& info);  \
  PassKernel find_pass(const PassInfo& info);        \
  PackKernel find_packed_pass(const PassInfo& info); \
  KeyKernel find_keys;                               \
  }
DROVER_SIMD_LEVELS(DROVER_DECLARE)
#undef DROVER_DECLARE

}  // namespace drover::cpu
