// What an agent type adds to scenarios. Each type defines its `population_table` in a file of its own.
#pragma once

#include <algorithm>
#include <map>

#include <any>
#include "host/engine/scenario/scenario.h"

namespace drover {

inline constexpr Range kTimeSteps{1e-9, 1e6};

/// A scenario while it is read. Tables may depend on each other.
struct ScenarioReader {
  /// Any table; an empty one if it is not given. What is read from it is recorded.
  Keys& operator[](std::string_view name) { return tables.find(name)->second; }

  /// Null if the scenario has no such agents.
  template <class Rule>
  const Population* find() const {
    const std::optional<std::size_t> index = scenario.index_of(kTypeOf<Rule>);
    return index ? &scenario.populations[*index] : nullptr;
  }

  void warn(const Keys& keys, std::string_view key, std::string_view cause) const {
    notify("warning: " + keys.where(key) + ": " + std::string(cause));
  }

  Keys top;
  const Notify& notify;
  const State* saved;  ///< of a run that resumes
  const Path& folder;  ///< to which names of files are relative
  std::map<std::string, Keys, std::less<>> tables{};
  Scenario scenario{};
  std::map<std::string_view, std::any> kept{};  ///< by population: what `defaults` has read for `read`
};

struct PopulationTable {
  Names keys;  ///< besides count and agents
  std::int64_t least_count = 0;

  struct Defaults {
    double dt;
    std::optional<Box> world;
  };
  /// All populations have their counts.
  Defaults (*defaults)(ScenarioReader& reader);

  /// Completes a population that has its type, count and given agents, and the world as its box. The scenario
  /// has dt and world.
  void (*read)(ScenarioReader& reader, Population& population);

  /// Optional: false if the table only holds keys for other populations.
  bool (*has_agents)(ScenarioReader& reader) = nullptr;
};

#define DROVER_DECLARE(Rule) PopulationTable population_table(Rule);
DROVER_AGENT_TYPES(DROVER_DECLARE)
#undef DROVER_DECLARE

}  // namespace drover
