// A pack is 16 tiny replicas, stored replica-major for SIMD: each lane of a vector is another replica, and
// holds that replica's agent with a given id. Vectors are then full even if a replica has only one agent.
#pragma once

#include "kernels/core/storage.h"

namespace drover::cpu {

inline constexpr std::uint32_t kPackSize = 16;

/// One value for each replica of a pack.
template <class Cell>
struct alignas(64) PerReplica {
  Cell lanes[kPackSize];
};

/// A 64-bit cell of a scatter buffer, or a sum that adds the upper and lower 16 bits of its terms separately.
struct TwoWords {
  PerReplica<std::uint32_t> high, low;
};

/// One population of a pack, with room for kFewAgents in each replica.
struct PopulationBlock {
  PerReplica<std::uint32_t> counts;
  PerReplica<std::uint32_t> due;  ///< 1 if its passes are due in the step under way, or else 0
  TwoWords sums[kMaxSumWords];    ///< a maximum is in `low`
  PerReplica<std::int64_t> wide_sums[kMaxSumWords];  ///< for terms of more than 32 bits
  PerReplica<const float*> parameter_words;          ///< all parameters, with their tables
  PerReplica<const Vec2<float>*> lookups;
  PerReplica<float>* parameters;  ///< the words of the rule's struct alone
  PerReplica<float>* cells;       ///< by agent: the two copies of the shared columns, then the other columns
  TwoWords* buffers;              ///< by agent, then by scatter buffer
  std::uint32_t cells_per_agent, buffers_per_agent;
  std::uint32_t most;  ///< the greatest of the counts
  PopulationKey key;
  bool has_wide_sums;  ///< whether any of `wide_sums` may be other than zero

  DROVER_HOST_DEVICE PerReplica<float>* shared(std::uint32_t id, bool second) const {
    return cells + id * cells_per_agent + (second ? 2 : 0);
  }

  /// Any column but the shared ones.
  DROVER_HOST_DEVICE PerReplica<float>& cell(std::uint32_t id, int column) const {
    return cells[id * cells_per_agent + 2 + column];
  }

  DROVER_HOST_DEVICE TwoWords& buffer(int number, std::uint32_t cell) const {
    return buffers[cell * buffers_per_agent + number];
  }
};

struct Pack {
  PerReplica<std::uint32_t> running;  ///< 1 for each replica that takes the step under way, or else 0
  PopulationBlock* blocks;            ///< one for each population, followed by an empty one
  Progress* progress;                 ///< one for each lane
  bool odd;                           ///< whether the present positions are the second copy
  bool measuring;                     ///< whether any lane is measured in this step
};

/// For each role of a pass, the index of its block.
using RoleBlocks = std::array<std::uint32_t, kMaxRoles>;

using PackKernel = void (*)(const Pack&, const RoleBlocks&);

}  // namespace drover::cpu
