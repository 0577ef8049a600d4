// What an agent type adds to scenarios. Each type defines its `population_table` in a file of its own.
#pragma once

#include "host/scenario/scenario.h"

namespace drover {

struct PopulationTable {
  Names keys;  ///< besides count and agents
  std::int64_t least_count;

  struct Defaults {
    double dt;
    Box world;
  };
  Defaults (*defaults)(std::size_t count);

  /// Completes a population that has its type, count and given agents. `scenario` has dt, seed and world.
  void (*read)(Keys& keys, const Scenario& scenario, const Notify& notify, Population& population);
};

#define DROVER_DECLARE(Rule) PopulationTable population_table(Rule);
DROVER_AGENT_TYPES(DROVER_DECLARE)
#undef DROVER_DECLARE

}  // namespace drover
