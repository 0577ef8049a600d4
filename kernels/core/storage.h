// A batch as the kernels of every back end see it. It holds plain pointers, so that kernels instantiate no
// library code.
#pragma once

#include "kernels/core/clock.h"
#include "kernels/core/grid.h"
#include "kernels/core/schema.h"

namespace drover {

/// A replica's place in the arrays of one population.
struct Slot {
  std::uint32_t first_row = 0;
  std::uint32_t capacity = 0;  ///< rows; at least 1
  std::uint32_t count = 0;     ///< agents; the rows after them are padding
  std::uint32_t first_parameter = 0, parameter_capacity = 0;
  std::uint32_t first_cell = 0, cell_capacity = 0;
  Grid grid{};
  ColumnSet uniform = 0;    ///< the constant columns that have the same value for all its agents
  std::int64_t period = 0;  ///< see Timing; 0 is never
  const Vec2<float>* lookup = nullptr;

  DROVER_HOST_DEVICE bool is_due(std::int64_t step) const { return period > 0 && step % period == 0; }
};

/// What kernels need to know of a population besides its arrays.
struct PopulationKey {
  std::uint32_t index;       ///< its place in the model
  std::uint32_t first_word;  ///< where its sums begin among those of a replica
  std::uint32_t stream;      ///< the stream_id of its name
};

/// One population of all replicas, as a structure of arrays.
struct Storage {
  /// The two shared columns, interleaved and double-buffered: a step reads one copy and writes the other.
  Vec2<float>* pairs;
  float* columns;  ///< the columns from the third on, followed by the history
  std::size_t stride;
  Slot* slots;
  float* parameters;
  std::uint32_t* ids;      ///< the id of the agent in each row; null if rows are in the order of ids
  std::uint32_t* rows;     ///< the inverse of `ids`; both count from the replica's first row
  std::uint64_t* buffers;  ///< the scatter buffers, `stride` apart
  Entries entries;
  const std::uint32_t* prefetch_rows;  ///< only on a CPU: see kernels/cpu/locality.h; null for a small batch
  PopulationKey key;
  bool absolute_links;  ///< whether a link counts rows from the batch's first instead of the replica's

  DROVER_HOST_DEVICE Vec2<float>* copy(bool second) const { return pairs + (second ? stride : 0); }
  DROVER_HOST_DEVICE float* column(std::size_t index) const { return columns + (index - 2) * stride; }
  DROVER_HOST_DEVICE std::uint64_t* buffer(std::size_t index) const { return buffers + index * stride; }
};

/// The populations of a pass, by role. A role without a population has a Storage whose slots are all empty.
using RoleStorage = std::array<const Storage*, kMaxRoles>;

/// One replica in one pass.
struct StepContext {
  RoleStorage roles;
  std::uint32_t slot;
  Progress& progress;
  bool odd;  ///< whether the present positions are the second copy
  bool measuring;
  bool due;
};

}  // namespace drover
