// Tiny replicas step abreast: each lane of a vector is another replica, and holds its agent of the same id.
#pragma once

#include "kernels/core/backend.h"

namespace drover::cpu {

inline constexpr std::uint32_t kPackSize = 16;

/// One cell of each replica.
template <class Cell>
struct alignas(64) PerReplica {
  Cell lanes[kPackSize];
};

/// A 64-bit board cell, or a sum in parts of 16 bits and more.
struct TwoWords {
  PerReplica<std::uint32_t> high, low;
};

/// One population of the replicas, with room for kFewAgents each.
struct PopulationBlock {
  PerReplica<std::uint32_t> counts;
  TwoWords sums[kSumWords];
  PerReplica<float>* cells;  ///< by agent: a second copy of the shared columns, then all columns
  PerReplica<float>* parameters;
  TwoWords* boards;  ///< by agent, then by board
  std::uint32_t cells_per_agent, boards_per_agent, parameter_count;
  std::uint32_t most;  ///< of the counts

  DROVER_HOST_DEVICE PerReplica<float>& cell(std::uint32_t id, int column) const {
    return cells[id * cells_per_agent + 2 + column];
  }
};

struct Pack {
  PerReplica<std::uint32_t> running, due;   ///< 1 or 0; `due` is for the pass at hand
  PopulationBlock blocks[kMaxPopulations];  ///< by type
  Progress* progress;                       ///< of each lane
  int shared;                               ///< the column that has the present x: 0 or -2
  bool measuring;
};

using PackKernel = void (*)(Pack&);

}  // namespace drover::cpu
