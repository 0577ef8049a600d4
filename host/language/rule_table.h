// The table of a population that has a user's rule.
#pragma once

#include "host/language/rule.h"

namespace drover::language {

struct RuleType : PopulationType {
  std::unique_ptr<const Rule> compiled;
};

/// The type of a table whose key `rule` holds a text. Equal rules share one, which lasts as long as the
/// process, since its address identifies the rule. Throws InputError.
const PopulationType* type_of_rule(const Value& scenario, const Value& table);

/// Returns null for a built-in population.
const Rule* rule_of(const Population& population);

/// The population that a declaration population(...) names in this scenario.
std::uint32_t bound_population(ScenarioReader& reader, const Population& population,
                               const Declaration& declared);

}  // namespace drover::language
