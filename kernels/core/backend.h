// The one interface between the host layer and the processors that step agents.
#pragma once

#include <functional>
#include <stdexcept>
#include <string>

#include "kernels/core/layout.h"

namespace drover {

/// The most steps in one call of Backend::advance, and therefore between two synchronisations with a GPU.
inline constexpr int kMaxStepsPerCall = 256;

/// A GPU or its driver has failed, or has refused the work.
struct DeviceError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// A GPU has too little free memory for the batch.
struct DeviceMemoryError : DeviceError {
  using DeviceError::DeviceError;
};

/// Steps the replicas in the slots of a Layout. All back ends give the same bits. Slots start empty, and take
/// no steps until they are loaded. One thread at a time may use a back end.
class Backend {
 public:
  virtual ~Backend() = default;

  /// The processor in use, in words for the user.
  virtual std::string description() const = 0;

  /// The memory that the batch holds on that processor.
  virtual std::size_t bytes() const = 0;

  /// Suggests the number of steps for the next call of `advance`: enough to hide the cost of a call, and few
  /// enough to answer a signal within a second.
  virtual int steps_per_call() const = 0;

  /// Puts a replica in a slot, in place of the one there, and leaves the other slots alone. Ids and indices
  /// in integer columns must be valid, and positions must lie within their walls. A population without a
  /// Setup stays as it is; the clock's step must then be unchanged too.
  virtual void load(std::size_t slot, const State& state, const Setups& setups, const Schedule& schedule,
                    Clock clock) = 0;

  /// Takes 1 to kMaxStepsPerCall steps. Each replica stops at its own exact step.
  virtual void advance(int steps) = 0;

  virtual Clock clock(std::size_t slot) const = 0;

  /// The samples of the last `advance`: those that the schedule asks for, and that of the last step which the
  /// replica took in it, unless that step had a fault.
  virtual std::vector<Sample> samples(std::size_t slot) const = 0;

  /// Starts to copy some columns of each population into `state`, which must have the replica's shape. They
  /// are there once the returned function has run. It may run on another thread and during `advance`, but
  /// must end before the next `read` or `load`.
  [[nodiscard]] virtual std::function<void()> read(std::size_t slot, std::span<const ColumnSet> columns,
                                                   State& state) = 0;

  /// Copies all stored columns of some slots into as many states, and waits for them. A GPU waits only once.
  virtual void read_slots(std::span<const std::size_t> slots, std::span<State> states) {
    for (std::size_t at = 0; at < slots.size(); ++at) {
      read(slots[at], std::vector(states[at].size(), kAllColumns), states[at])();
    }
  }

  /// Copies one column that is not derived, in id order, and waits for it.
  virtual void read_column(std::size_t slot, std::size_t population, std::size_t column,
                           std::span<std::byte> cells) = 0;
};

}  // namespace drover
