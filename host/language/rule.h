// A user's rule with its declarations: all that follows from its text without the rest of the scenario.
#pragma once

#include <deque>
#include <map>
#include <memory>
#include <set>

#include "host/engine/scenario/population_type.h"
#include "host/language/syntax.h"

namespace drover::language {

/// A name at the top level of a rule.
struct Declaration {
  enum class Kind { kConstant, kHelper, kPhase, kParameter, kColumn, kLink, kPopulation, kMetric };

  Kind kind;
  std::string name;
  Position at;

  /// The value of a constant or metric, the start of a column, or the population of a link.
  const Expression* value = nullptr;
  const Statement* function = nullptr;

  std::string text{};  ///< its unit, or the default name of a population
  bool whole = false;
  double default_value = 0, low = 0, high = 0;  ///< of a parameter

  /// Its columns in the RuleInfo. A parameter has one only if each agent draws its own.
  std::uint32_t first_column = 0, columns = 0;
};

struct Rule {
  /// `drawn` names the parameters, in lower case, that the scenario gives as distributions. Throws
  /// InputError.
  Rule(const Source& source, std::uint32_t dimensions, const std::set<std::string>& drawn);
  Rule(const Rule&) = delete;

  /// Returns null if the rule declares no such name.
  const Declaration* find(std::string_view name) const;

  /// The variant of a population that others drive into the zone, and that so has the metric `contained`.
  static constexpr int kDriven = 1;

  std::vector<Statement> statements;
  std::vector<Declaration> declarations;                   ///< in the order of the text
  std::map<std::string, std::size_t, std::less<>> places;  ///< of each name among the declarations
  RuleInfo info{};

  // What `info` points into.
  std::deque<std::string> texts;
  std::vector<Column> columns;
  std::vector<Metric> metrics;
};

/// Fills `rule.declarations` from its statements.
void read_declarations(const Source& source, Rule& rule);

}  // namespace drover::language
