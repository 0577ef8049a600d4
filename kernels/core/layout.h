// The shape of a batch: where each replica lies in the arrays of each population.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "kernels/core/model.h"
#include "kernels/core/storage.h"
#include "kernels/core/table.h"

namespace drover {

/// What a replica gives its model's program.
struct ProgramSetup {
  std::vector<std::uint32_t> globals;
  double work = 0;  ///< the estimated work of its loops in a step; see Layout::work
};

/// What a population of a replica has besides its columns.
struct Setup {
  ParameterBlock parameters;  ///< it starts with CommonParameters
  std::shared_ptr<const LookupBuffer> lookup{};
  std::int64_t period = 0;  ///< see Timing; 0 is never
  StopCondition stop{};     ///< its `word` indices count from the population's first sum

  std::shared_ptr<const ProgramSetup> program{};  ///< the same for all populations of the replica

  // The next two only affect speed.
  float cell = 0;   ///< the side of a cell of its grid [m]
  float reach = 0;  ///< how far away searches find its agents [m], from which the work of a step is estimated

  const CommonParameters& common() const { return parameters.at<CommonParameters>(); }
};

/// A Setup for each population. Backend::load leaves a population alone if its Setup is missing.
using Setups = std::vector<std::optional<Setup>>;

/// The most agents, parameter words and history columns that a population may have in a slot.
struct Capacity {
  std::size_t agents, parameter_words;
  std::size_t history = 0;
};

/// A slot holds one replica. The slots of a batch lie end to end in the arrays of each population.
struct Layout {
  struct Population : StepPlan::Population {
    const RuleInfo* rule;
    PopulationKey key;
    std::vector<Slot> slots;
    std::size_t agents = 0, rows = 0, parameters = 0, cells = 0;  ///< totals over all slots
    std::size_t history = 0;                                      ///< the longest of any slot

    /// For each slot, the estimated number of pairs that the searches of a step visit: pairs of this
    /// population's own agents, and pairs in which an agent of another population searches for one of this.
    std::vector<double> own_pairs{}, foreign_pairs{};

    /// Estimates the work of a step without its searches. The unit is one agent's fused step.
    std::size_t work() const {
      return fused_only ? rows : rule->requirements.work * std::max(agents, 4 * slots.size());
    }
    std::size_t width() const { return rule->columns.size() + history; }
    bool has_links() const { return rule->columns_of(ColumnKind::kLink) != 0; }
  };

  /// `capacities` is indexed [slot][population]. Throws ModelError if `plan` refuses the model.
  Layout(const Model& model, const std::vector<std::vector<Capacity>>& capacities);

  std::size_t slots() const { return populations.front().slots.size(); }

  /// Records a replica's counts, periods and stop conditions, and plans its grids. Throws
  /// std::invalid_argument if it does not fit.
  void assign(std::size_t slot, const State& state, const Setups& setups);

  /// The program's globals for a replica that has been assigned. Empty if no population has a Setup.
  std::vector<std::uint32_t> globals_for(std::size_t slot, const Setups& setups) const;

  /// Corrects the estimate of a replica's pairs by the sums of a step that has counted them.
  void count_pairs(std::size_t slot, const std::int64_t* sums);

  /// The estimated work of a step of the whole batch, in fused steps of one agent.
  double work() const;

  /// Whether every replica has at most kFewAgents in each population, and all rules have kernels for that.
  bool has_tiny_replicas() const;

  /// Returns the stop conditions of a slot's populations. Their `word` indices count from the replica's first
  /// sum.
  const StopCondition* stop_conditions(std::size_t slot) const { return &stops[slot * populations.size()]; }

  std::vector<Population> populations;
  std::vector<StepPlan::Pass> passes;
  std::uint32_t words = 0;  ///< the number of sums of a replica
  std::vector<StopCondition> stops;
  std::shared_ptr<const program::Program> program;
  std::vector<double> program_work;  ///< for each slot
};

}  // namespace drover
