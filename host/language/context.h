// What the compiler is told about a scenario, and what it asks of it in return. It holds no parameter's
// value, so one program serves all runs of a study.
#pragma once

#include "host/language/graph.h"
#include "host/language/rule.h"
#include "kernels/core/search_grid.h"

namespace drover::language {

struct PopulationContext {
  PopulationInfo info;
  const Rule* rule = nullptr;  ///< null for a built-in rule
  std::optional<Source> source{};
  std::map<std::string, std::uint32_t, std::less<>> bound{};  ///< the population of each population(...)
  std::set<std::string> infinite{};  ///< the parameters that are infinite, which may so give NaN
};

struct Context {
  std::uint32_t dimensions = 2;
  program::Edges edges = program::Edges::kWalls;
  bool has_zone = false;
  std::vector<PopulationContext> populations;
  std::vector<std::pair<std::string, Source>> metrics{};  ///< the table [metrics]
  std::optional<Source> condition{};
};

/// Globals whose values come from the scenario.
struct Input {
  enum class Kind {
    kDt,
    kWorldMin,  ///< `number` is the axis, here and in the next two
    kWorldMax,
    kZoneCentre,
    kZoneRadius,
    kZoneRim,  ///< the radius with its margin
    kCount,
    kParameter,  ///< `number` is its place among the rule's declarations
    kGiven,      ///< whether the user gives the column `number`
    kLeastSum,   ///< two words: the least sum at which the built-in metric `number` is at least `limit`
    kGrid,       ///< a SearchGrid
    kHasCells,   ///< whether that grid has more than one cell
  };

  Kind kind;
  std::uint32_t population = 0, number = 0;
  double limit = 0;

  auto operator<=>(const Input&) const = default;  // NOLINT(modernize-use-nullptr): a false alarm
};

/// Numbers the globals and the checks of a model's programs.
struct Tables {
  std::uint32_t global_of(const Input& input, std::uint32_t words = 1) {
    const auto [place, is_new] = inputs.try_emplace(input, globals);
    if (is_new) globals += words;
    return place->second;
  }

  std::uint32_t globals = 0;
  std::map<Input, std::uint32_t> inputs;
  std::vector<UserCode::Check> checks;
  Names warnings;
  std::set<const Declaration*> used_constants;
};

}  // namespace drover::language
