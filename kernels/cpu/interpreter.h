// What the CPU back end hands to the interpreter of users' programs, which is compiled for each SIMD level.
#pragma once

#include "kernels/core/index.h"
#include "kernels/core/reductions.h"
#include "kernels/cpu/bytecode.h"
#include "kernels/cpu/kernels.h"

namespace drover::cpu {

/// The most SIMD vectors in a tile of agents.
inline constexpr std::uint32_t kMostTileVectors = 64;

/// Bytecode as plain pointers, so that the interpreter instantiates no library code.
struct BytecodeView {
  const Bytecode::Step *steps, *end;
  const Bytecode::Loop* loops;
};

struct IndexView {
  program::IndexArrays arrays;
  const Slot *slots, *keyed_by;
  std::uint32_t grid;
};

/// A program's data, for all replicas of a batch.
struct ProgramView {
  const BatchView* batch;
  const IndexView* indices;
  std::uint32_t* globals;
  std::uint64_t* accumulators;  ///< of the reductions under way
  std::uint32_t globals_per_slot, accumulators_per_slot;
  std::uint32_t dimensions;

  DROVER_HOST_DEVICE std::uint32_t* globals_of(std::size_t slot) const {
    return globals + slot * globals_per_slot;
  }
};

struct StageView {
  const Storage* storage;
  std::uint32_t first_shared;
  BytecodeView for_one_replica, for_any_agents, for_replica;
  program::Reductions reductions;
  std::uint32_t number, only_if;
  Activity least_activity;  ///< replicas that do less skip the stage
  bool moves;

  DROVER_HOST_DEVICE bool runs(const ProgramView& program, std::uint32_t slot) const {
    return program.batch->activities[slot] >= least_activity &&
           (only_if == program::kNoValue || program.globals_of(slot)[only_if] != 0);
  }
};

/// `scratch` must have Bytecode::scratch_vectors, and be aligned for them.
struct Interpreter {
  std::uint32_t lanes, tile_vectors;
  void (*run_agents)(const ProgramView&, const StageView&, Chunk, void* scratch);

  /// Finishes the reductions of some slots, and runs the stage's code for each of those replicas.
  void (*run_replicas)(const ProgramView&, const StageView&, Interval slots, void* scratch);

  /// Finds the cell keys of some rows, which begin and end at multiples of kRun.
  void (*find_keys)(const program::SearchGrid&, const Vec2<float>* positions, const float* z, Interval rows,
                    std::uint32_t* keys);
};

#define DROVER_DECLARE(level)       \
  namespace level {                 \
  const Interpreter& interpreter(); \
  }
DROVER_SIMD_LEVELS(DROVER_DECLARE)
#undef DROVER_DECLARE

}  // namespace drover::cpu
