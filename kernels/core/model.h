// The populations of a simulation, and the plan of a step that follows from their declarations.
#pragma once

#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

#include "kernels/core/program.h"
#include "kernels/core/schema.h"

namespace drover {

inline constexpr int kNoPopulation = -1;

/// For each role, the index of its population in the model, or kNoPopulation.
using RoleBindings = std::array<int, kMaxRoles>;

/// All that the replicas of a batch must share about one population. Counts and parameters may differ.
struct PopulationInfo {
  std::string name;  ///< it names the population in files, and seeds its random streams
  const RuleInfo* rule = nullptr;
  int variant = 0;  ///< selects among the rule's passes and metrics
  RoleBindings roles{kNoPopulation, kNoPopulation, kNoPopulation};  ///< the entry kOwner is not used

  bool operator==(const PopulationInfo&) const = default;
};

struct Model {
  std::vector<PopulationInfo> populations;
  std::shared_ptr<const program::Program> program{};  ///< users' rules, metrics and stop condition, or null

  bool operator==(const Model& other) const {
    return populations == other.populations &&
           (program == other.program || (program && other.program && *program == *other.program));
  }
};

/// A model whose passes conflict, or that exceeds a limit of the engine.
struct ModelError : std::invalid_argument {
  ModelError(std::size_t index, const std::string& cause) : std::invalid_argument(cause), population(index) {}

  std::size_t population;  ///< the index of a population that is at fault
};

/// What a back end does in each step: it builds the grids, and then runs the passes in this order.
struct StepPlan {
  struct Pass {
    const PassInfo* info;
    RoleBindings roles;  ///< with the entry kOwner filled in

    std::size_t owner() const { return roles[kOwner]; }
    std::size_t over() const { return roles[info->over]; }
  };

  struct Population {
    std::uint32_t first_word = 0;  ///< where its sums begin among those of a replica
    bool grid = false;             ///< whether a pass searches it
    bool fused_only = true;        ///< whether a fused step is all that runs over it, and nothing searches it
    bool found_by_id = false;      ///< whether a built-in pass reads its agents by id

    // How a CPU orders its agents, which only affects speed.
    int sort_every = 0;          ///< see Requirements
    bool in_grid_order = false;  ///< whether they take the order of a program's grid at each step
  };

  std::vector<Pass> passes;
  std::vector<Population> populations;
  std::uint32_t words = 0;  ///< the number of sums of all populations and the program together
};

/// Orders the passes so that every agent reads well-defined values, whatever the order of threads:
///   - The passes of one population run in the order of their rule's list.
///   - A scatter buffer is first written, then inspected, and then taken.
///   - Another agent's column is read after the passes that write it without moving, and before the
///     moving pass.
/// Throws ModelError if there is no such order, or if a declaration is inconsistent or exceeds a limit.
StepPlan plan(const Model& model);

}  // namespace drover
