// The one stepping loop. Runs, studies, fits, `verify`, `bench` and the APIs all step through it.
#pragma once

#include <atomic>
#include <functional>

#include "host/engine/stepping/processor.h"
#include "host/engine/stepping/replica.h"

namespace drover {

/// When Batch::step returns, and what it does on the way. By default it runs all replicas to their ends.
struct StepControl {
  std::int64_t steps = INT64_MAX;               ///< the most steps to take
  const std::atomic<int>* interrupt = nullptr;  ///< the loop ends once this is not 0

  /// Optional: asked before each call of the back end for the most steps that it may take. 0 ends the loop.
  std::function<std::int64_t()> next_call_limit{};

  /// Optional: called after each call of the back end. It may read any slot, and load another replica into
  /// it.
  std::function<void()> after_call{};
};

/// Replicas of one Model that step together on one processor. A run is a batch of one.
///
/// Each replica has its own counts, parameters, seed, clock and stop rule, and gets the same bits as it would
/// alone. One thread at a time may use a batch.
class Batch {
 public:
  /// Makes a batch with empty slots. Throws DeviceMemoryError or std::bad_alloc if they do not fit in memory.
  Batch(const Processor& processor, const Model& model, const std::vector<std::vector<Capacity>>& capacities);

  /// Takes over an empty back end that has that many slots for the model.
  Batch(std::unique_ptr<Backend> backend, Model model, std::size_t slots);

  /// Makes a batch with one empty slot to fit each scenario. The scenarios must all have the same model.
  Batch(const Processor& processor, std::span<const Scenario> scenarios);

  /// Makes and loads a batch of one replica. If drover itself chose the GPU, and the run is too small for it
  /// or does not start there, `processor` is changed to the CPU.
  static Batch of_one(Processor& processor, const Scenario& scenario, const State& state,
                      const Schedule& schedule, Clock clock = {});

  /// Puts a replica in a slot, in place of the one there. Throws std::invalid_argument if it has another
  /// model, or does not fit.
  void load(std::size_t slot, const Scenario& scenario, const State& state, const Schedule& schedule,
            Clock clock = {}) {
    load(slot, scenario, state, setups_for(scenario, state), schedule, clock);
  }

  /// The same, with the result of `setups_for`, which another thread may have computed.
  void load(std::size_t slot, const Scenario& scenario, const State& state, const Setups& setups,
            const Schedule& schedule, Clock clock);

  /// Like `load`, for the replica that is in the slot, after the `changed` populations have been edited.
  void reload(std::size_t slot, const Scenario& scenario, const State& state,
              const std::vector<bool>& changed, Clock clock);

  /// Steps until no replica is running, or until `control` ends the loop.
  void step(const StepControl& control = {});

  Clock clock(std::size_t slot) const { return backend_->clock(slot); }
  bool is_running(std::size_t slot) const { return running(clock(slot), schedules_[slot]); }

  /// Returns the samples of the back end's last call: see Backend::samples.
  std::vector<Sample> samples(std::size_t slot) const { return backend_->samples(slot); }

  /// Copies all stored columns into a state of the replica's shape, and waits for them.
  void read(std::size_t slot, State& state);

  /// See Backend::read_slots, Backend::read and Backend::read_column.
  void read_slots(std::span<const std::size_t> slots, std::span<State> states) {
    backend_->read_slots(slots, states);
  }
  [[nodiscard]] std::function<void()> start_read(std::size_t slot, std::span<const ColumnSet> columns,
                                                 State& state) {
    return backend_->read(slot, columns, state);
  }
  void read_column(std::size_t slot, std::size_t population, std::size_t column, std::span<std::byte> cells) {
    backend_->read_column(slot, population, column, cells);
  }

  std::string description() const { return backend_->description(); }
  std::size_t bytes() const { return backend_->bytes(); }

  /// The time spent in the back end's steps so far.
  double seconds() const { return seconds_; }

 private:
  /// The most steps that any replica may still take.
  std::int64_t steps_left() const;

  std::unique_ptr<Backend> backend_;
  Model model_;
  std::vector<Schedule> schedules_;
  double seconds_ = 0;
};

/// Runs small scenarios to their ends as one batch. `visit(index, state)` gets each one's start, and its
/// state after every step that has no fault. The states have x, y and the `wanted` columns. Returns the final
/// clocks.
std::vector<Clock> visit_every_step(const Processor& processor, std::span<const Scenario> scenarios,
                                    ColumnSet wanted,
                                    const std::function<void(std::size_t, const State&)>& visit);

}  // namespace drover
