// What the host hands to the kernel of a program's stage, and to the kernels that fill an index.
#pragma once

#include "kernels/core/index.h"
#include "kernels/core/reductions.h"
#include "kernels/cuda/launches.h"

namespace drover::cuda {

/// Generated code finds its arrays in a table of 64-bit words. Each population has kAddressesEach of them,
/// and then each index has as many.
inline constexpr std::uint32_t kAddressesEach = 4;
enum PopulationAddress : std::uint32_t { kEvenPairs, kOddPairs, kThirdColumn, kBytesOfColumn };
enum IndexAddress : std::uint32_t { kKeyStarts, kEntryIds, kFirstCopy, kBytesOfCopy };

struct DeviceGlobals {
  std::uint32_t* words;
  std::uint32_t per_slot;

  DROVER_HOST_DEVICE std::uint32_t* of(std::size_t slot) const { return words + slot * per_slot; }
};

struct StageArguments {
  DevicePopulation population;
  DeviceBatch batch;
  DeviceGlobals globals;
  std::uint64_t* addresses;
  std::uint64_t* accumulators;
  std::uint32_t* rows_done;  ///< for each slot; zero between stages
  std::uint32_t accumulators_per_slot;
  program::IndexArrays order;  ///< if it has `rows`, the agents are taken in the order of this index
  program::Reductions reductions;
  std::uint32_t number, only_if;
  bool has_agent_code;  ///< without it, the kernel has a warp for each slot
  bool has_replica_work;
  bool only_if_measured;
  bool ends_step;
  bool closing;
};

struct DeviceIndex {
  enum class Method {
    kById,      ///< the entries are in id order, since there are no keys, or only one in each replica
    kCounting,  ///< a counting sort; each agent then finds its place in its cell by comparing ids
    kRadix,     ///< a stable radix sort, for keys that very many agents may share
  };

  DevicePopulation population;
  const Slot* keyed_by;
  DeviceGlobals globals;
  program::IndexArrays arrays;
  program::ColumnReader reader;
  std::array<std::uint8_t, kMaxColumns> columns;
  std::uint32_t column_count, dimensions, grid, link;
  program::Index::Key key;
  Method method;
  bool moved;

  // The work space of a sort.
  std::uint32_t keys;  ///< of all slots together
  std::uint32_t *counts,
      *in_chunk;          ///< for each key: its agents, and those of the keys before it in its chunk
  std::uint32_t* chunks;  ///< for each chunk, the agents before it; and then a count of finished blocks
  std::uint32_t *key_of, *tag_of, *spare;  ///< for each row
  void* scratch;
  std::size_t scratch_bytes;
};

inline constexpr std::uint32_t kKeysInChunk = 8 * kBlock;

inline std::uint32_t chunks_for(std::uint32_t keys) { return keys / kKeysInChunk + 1; }

std::size_t radix_scratch_bytes(DeviceIndex index);

/// Fills an index for the running replicas; with `index.moved`, only for those that are measured.
void enqueue_index(DeviceIndex index, bool sorts, const DeviceBatch& batch, bool closing,
                   cudaStream_t stream);

}  // namespace drover::cuda
