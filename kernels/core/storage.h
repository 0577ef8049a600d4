// A batch as the kernels of every back end see it. Plain pointers, since they instantiate no library code.
#pragma once

#include "kernels/core/clock.h"
#include "kernels/core/grid.h"

namespace drover {

/// A replica's place in the arrays of one population.
struct Slot {
  std::uint32_t first_row = 0;
  std::uint32_t capacity = 0;  ///< at least 1
  std::uint32_t count = 0;     ///< the rows after these idle
  std::uint32_t first_parameter = 0, parameter_capacity = 0;
  std::uint32_t first_cell = 0, cell_capacity = 0;
  Grid grid{};
  ColumnSet alike = 0;  ///< constant columns that have one value for all its agents
  const Vec2<float>* lookup = nullptr;
};

/// One population.
struct Storage {
  /// The shared columns, side by side and twice: a step reads one copy and writes the other.
  Vec2<float>* pairs;
  float* columns;  ///< from the third on, then the history
  std::size_t stride;
  Slot* slots;  ///< of a type that the batch lacks too; they are then empty
  float* parameters;
  std::uint32_t* ids;     ///< of the agent in each row; null if a replica's rows are in the order of its ids
  std::uint32_t* rows;    ///< the inverse of `ids`; both count from the replica's first row
  bool absolute_links;    ///< whether a link is a row of the batch, not an id
  std::uint64_t* boards;  ///< `stride` apart
  Entries entries;

  DROVER_HOST_DEVICE Vec2<float>* copy(bool second) const { return pairs + (second ? stride : 0); }
  DROVER_HOST_DEVICE float* column(std::size_t index) const { return columns + (index - 2) * stride; }
  DROVER_HOST_DEVICE std::uint64_t* board(std::size_t index) const { return boards + index * stride; }
};

/// By agent type.
using Stores = std::array<Storage, kMaxPopulations>;

/// One replica in one step.
struct StepContext {
  const Stores& stores;
  std::uint32_t slot;
  Progress& progress;
  bool odd;  ///< whether the present positions are the second copy
  bool measuring;
  bool due;
};

/// Whether a pass with that plan is due at a step.
DROVER_HOST_DEVICE bool is_due(int period, const Storage& storage, const Slot& slot, std::int64_t step) {
  if (period < 0) return false;
  const auto every = static_cast<std::int64_t>(storage.parameters[slot.first_parameter + period]);
  return every > 0 && step % every == 0;
}

}  // namespace drover
