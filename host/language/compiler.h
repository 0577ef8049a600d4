// Compiles all rules, metrics and the stop condition of a scenario into one program for its steps, and one
// for its start.
#pragma once

#include "host/language/lowering.h"

namespace drover::language {

struct CompiledProgram {
  /// A loop of a rule, by which its grid is planned and its work estimated.
  struct Search {
    std::size_t phase;
    Whom whom;
    std::uint32_t seeker;
    bool always;  ///< whether every agent makes it, and not only those for which some condition holds
  };

  std::vector<Phase> phases;
  std::vector<Search> searches;
  std::set<std::uint32_t> fitted_grids;  ///< the populations whose grids follow their density
  program::Program program;
  Tables tables;
};

struct Compiled {
  CompiledProgram start, step;
};

/// Throws InputError. The last few results are kept, so a study compiles once.
std::shared_ptr<const Compiled> compile(const Context& context);

}  // namespace drover::language
