// The one interface between the host layer and the processors that step agents.
#pragma once

#include <functional>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

#include "kernels/clock.h"
#include "kernels/table.h"

namespace drover {

/// The most steps in one call of Backend::advance, and so between two waits for a GPU.
inline constexpr int kMaxStepsPerCall = 256;

/// A replica's place in the columns of one population, and its numbers.
struct Slot {
  std::uint32_t first_row = 0;
  std::uint32_t capacity = 0;  ///< at least 1
  std::uint32_t count = 0;     ///< the rows after these idle
  Parameters parameters{};
};

/// The shape of a batch: slots laid end to end in the columns of each population.
struct Layout {
  struct Population {
    CodePath path;
    std::vector<Slot> slots;
    std::size_t rows() const { return std::size_t{slots.back().first_row} + slots.back().capacity; }
  };

  /// `capacities[slot][population]` is the most agents that a replica in that slot may have.
  Layout(const std::vector<CodePath>& paths, const std::vector<std::vector<std::size_t>>& capacities);

  std::size_t slots() const { return populations.front().slots.size(); }

  /// Records a replica's counts and parameters. Throws std::invalid_argument if they do not fit.
  void assign(std::size_t slot, const State& state, std::span<const Parameters> parameters);

  std::vector<Population> populations;
};

/// A GPU has too little free memory for the batch.
struct DeviceMemoryError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// Steps a batch of replicas. All back ends give the same bits. Slots start empty and at rest.
class Backend {
 public:
  virtual ~Backend() = default;

  /// The processor in use, for people.
  virtual std::string description() const = 0;

  /// Memory that the batch holds on that processor.
  virtual std::size_t bytes() const = 0;

  /// Steps for one call of `advance`: enough to hide its cost, few enough to answer a signal soon.
  virtual int steps_per_call() const = 0;

  /// Puts a replica in a slot, in place of the one there. The other slots are not disturbed.
  /// Links must name agents that exist, and positions lie in the world.
  virtual void load(std::size_t slot, const State& state, std::span<const Parameters> parameters,
                    const Schedule& schedule, Clock clock) = 0;

  /// Takes 1 to kMaxStepsPerCall steps. Each replica stops at its own exact step.
  virtual void advance(int steps) = 0;

  virtual Clock clock(std::size_t slot) const = 0;

  /// The steps that the last `advance` measured. The last step that the replica took in it is among them.
  virtual std::vector<Sample> samples(std::size_t slot) const = 0;

  /// Starts to copy a replica's present columns (one set for each population) into `state`, which has its
  /// shape. They are there once the returned function has run. That may be on another thread and during
  /// `advance`, but must be before the next `read` or `load`.
  [[nodiscard]] virtual std::function<void()> read(std::size_t slot, std::span<const ColumnSet> columns,
                                                   State& state) = 0;
};

}  // namespace drover
