// Cuts the graph of a phase into the stages of a program.
#pragma once

#include "host/language/lowering.h"

namespace drover::language {

class Scheduler {
 public:
  /// Keeps the references, and adds indices to the program.
  Scheduler(const Context& context, Tables& tables, program::Program& program)
      : context_(context), tables_(tables), program_(program) {}

  /// Phases must be added in the order in which they run. Returns the stages, without those of
  /// `first_stages`.
  std::vector<program::Stage> add(const Phase& phase);

  /// The stages that sort the grids and keep what metrics need from before the step. They must run first.
  std::vector<program::Stage> first_stages() const;

  /// The index of a population with that key, which is added if it is new.
  std::uint32_t index_for(program::Index::Key key, std::uint32_t population, bool moved,
                          std::uint32_t link = 0, std::uint32_t keyed_by = 0);

  /// The place of a column among the copies of an index, which is added if it is new.
  std::uint32_t place_in(std::uint32_t index, std::uint32_t column);

  /// The first of the two globals that hold the result of a shared reduction.
  std::uint32_t result_of(NodeId reduction) const { return results_.at(reduction); }

  program::Index& index(std::uint32_t number) { return program_.indices[number]; }
  const Context& context() const { return context_; }

 private:
  std::vector<program::Stage> reduction_stages(const Phase& phase);
  std::vector<program::Stage> copy_stages(bool after_step);

  const Context& context_;
  Tables& tables_;
  program::Program& program_;
  std::map<NodeId, std::uint32_t> results_;
  std::set<std::uint32_t> used_;    ///< the indices that the phase under way reads
  std::set<std::uint32_t> filled_;  ///< the indices that an earlier phase has filled
  std::set<std::pair<std::uint32_t, std::uint32_t>>
      written_;  ///< the populations and columns that it has changed
};

}  // namespace drover::language
