// The one interface between the host layer and the processors that step agents.
#pragma once

#include <functional>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

#include <memory>
#include "kernels/core/storage.h"
#include "kernels/core/table.h"

namespace drover {

/// The most steps in one call of Backend::advance, and so between two waits for a GPU.
inline constexpr int kMaxStepsPerCall = 256;

/// What a population of a replica has besides its columns.
struct Setup {
  Parameters parameters;
  Vec2<float> min{}, max{};  ///< the box that its agents stay in
  float cell = 0;            ///< the side of a cell of its grid; only speed depends on it
  std::shared_ptr<const LookupBuffer> lookup{};
  float reach = 0;  ///< how far away a search finds its agents; only the size of calls depends on it
};

/// The most that a population may have in a slot.
struct Capacity {
  std::size_t agents, parameters;
  std::size_t history = 0;
};

/// One bit for each population of a batch.
using PopulationSet = std::uint32_t;
inline constexpr PopulationSet kAllPopulations = ~PopulationSet{0};

/// The shape of a batch: slots laid end to end in the arrays of each population.
struct Layout {
  struct Population {
    CodePath path;
    std::vector<Slot> slots;
    std::size_t agents = 0, rows = 0, parameters = 0, cells = 0;  ///< of all slots
    std::size_t history = 0;                                      ///< the longest
    std::vector<double> pairs{};  ///< of each slot: about how often the searches of a step meet its agents

    /// That of its agents alone, in steps of a swarm agent. One that has passes costs about eight of those.
    std::size_t work() const {
      return type().linked && !path.grid ? rows : 8 * std::max(agents, 4 * slots.size());
    }
    const RuleInfo& type() const { return kAgentTypes.at(path.type); }
    std::size_t width() const { return type().columns.size() + history; }
  };

  struct Pass {
    static constexpr int kFused = -1;  ///< the `step` of a Linked rule
    std::size_t population;
    int number;  ///< among those that its code path lists
    Plan plan;
  };

  /// `capacities[slot][population]`
  Layout(const std::vector<CodePath>& paths, const std::vector<std::vector<Capacity>>& capacities);

  std::size_t slots() const { return populations.front().slots.size(); }

  /// Records a replica's counts and plans its grids. Throws std::invalid_argument if it does not fit.
  void assign(std::size_t slot, const State& state, std::span<const Setup> setups, PopulationSet changed);

  /// Corrects the estimate of a replica's pairs by those that a step has counted.
  void count_pairs(std::size_t slot, const Sample& sample);

  /// The estimated work of a step of the whole batch, in steps of a swarm agent.
  double work() const;

  /// The passes of a step, in order. The grids are built before it.
  std::vector<Pass> passes() const;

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

  /// Steps for the next call of `advance`: enough to hide its cost, few enough to answer a signal within a
  /// second.
  virtual int steps_per_call() const = 0;

  /// Puts a replica in a slot, in place of the one there. The other slots are not disturbed.
  /// Integer columns must name what exists, and positions lie in their boxes. Populations that are not
  /// `changed` stay as they are; the clock's step must then stay too.
  virtual void load(std::size_t slot, const State& state, std::span<const Setup> setups,
                    const Schedule& schedule, Clock clock, PopulationSet changed = kAllPopulations) = 0;

  /// Takes 1 to kMaxStepsPerCall steps. Each replica stops at its own exact step.
  virtual void advance(int steps) = 0;

  virtual Clock clock(std::size_t slot) const = 0;

  /// Of the last `advance`: the steps that the schedule measures, and the last that the replica took in it,
  /// unless that had a fault.
  virtual std::vector<Sample> samples(std::size_t slot) const = 0;

  /// Starts to copy a replica's present columns (one set for each population) into `state`, which has its
  /// shape. They are there once the returned function has run. That may be on another thread and during
  /// `advance`, but must be before the next `read` or `load`.
  [[nodiscard]] virtual std::function<void()> read(std::size_t slot, std::span<const ColumnSet> columns,
                                                   State& state) = 0;

  /// Copies one column that is not derived, by id, and waits for it.
  virtual void read_column(std::size_t slot, std::size_t population, std::size_t column,
                           std::span<std::byte> cells) = 0;
};

}  // namespace drover
