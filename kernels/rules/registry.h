// The agent types, and their declarations as run-time data.
#pragma once

#include <span>

#include "kernels/rules/swarm.h"

// Registers the agent types, in the order in which their populations are stepped, hashed and listed.
#define DROVER_AGENT_TYPES(TYPE) TYPE(Swarm)

namespace drover {

struct AgentType {
  const char* name;
  std::span<const Column> columns;
  std::span<const Metric> metrics;
  void (*finish)(const Sums& sums, std::int64_t count, const Parameters& parameters, double dt,
                 double* metrics);
};

template <class Rule>
constexpr AgentType describe() {
  static_assert(Rule::kColumns[0].role == Role::kShared && Rule::kColumns[1].role == Role::kShared);
  static_assert(Rule::kParameters <= kMaxParameters);
  static_assert(Rule::kLinearTerms + 2 * Rule::kSquaredTerms <= kSumWords);
  return {Rule::kName, Rule::kColumns, Rule::kMetrics, &Rule::finish};
}

#define DROVER_DESCRIBE(Rule) describe<Rule>(),
inline constexpr std::array kAgentTypes{DROVER_AGENT_TYPES(DROVER_DESCRIBE)};
#undef DROVER_DESCRIBE

/// An agent type and one of its code paths: all that the replicas of a batch must share.
struct CodePath {
  int type;  ///< index into kAgentTypes
  int variant;
  bool operator==(const CodePath&) const = default;
};

/// Calls `body.template operator()<Rule, kVariant>()` for the given path.
template <class Body>
void dispatch(CodePath path, Body body) {
  int type = 0;
  const auto visit = [&]<class Rule>() {
    if (type++ != path.type) return;
    [&]<int... kVariant>(std::integer_sequence<int, kVariant...>) {
      ((kVariant == path.variant ? body.template operator()<Rule, kVariant>() : void()), ...);
    }
    (std::make_integer_sequence<int, Rule::kVariants>());
  };
#define DROVER_VISIT(Rule) visit.template operator()<Rule>();
  DROVER_AGENT_TYPES(DROVER_VISIT)
#undef DROVER_VISIT
}

}  // namespace drover
