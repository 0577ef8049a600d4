// The agent types, and their declarations as run-time data.
#pragma once

#include <span>

#include "kernels/rules/cows.h"
#include "kernels/rules/followers.h"
#include "kernels/rules/swarm.h"
#include "kernels/rules/targets.h"
#include "kernels/rules/walkers.h"

// Registers the agent types, in the order in which their populations are hashed and listed.
#define DROVER_AGENT_TYPES(TYPE) \
  TYPE(Swarm) TYPE(Herders) TYPE(Targets) TYPE(Cows) TYPE(Followers) TYPE(Walkers)

namespace drover {

struct RuleInfo {
  const char* name;
  std::span<const Column> columns;
  std::span<const Metric> metrics;
  void (*finish)(const Sums& sums, std::int64_t count, const Parameters& parameters, double dt,
                 double* metrics);
  bool linked;
  Requirements requirements;

  /// Every type has x and y first. If they are derived, the shared columns follow them.
  constexpr bool derived() const { return columns[0].role == ColumnKind::kDerived; }
  constexpr std::size_t first_shared() const { return derived() ? 2 : 0; }

  /// Those that users see.
  constexpr std::span<const Column> public_columns() const { return columns_before(ColumnKind::kInternal); }

  /// Those that `export --final` writes, and that a file of agents may give.
  constexpr std::span<const Column> exported_columns() const {
    return columns_before(ColumnKind::kRemainder);
  }

  constexpr std::span<const Column> columns_before(ColumnKind role) const {
    std::size_t count = columns.size();
    while (columns[count - 1].role >= role) --count;
    return columns.first(count);
  }
};

template <class Rule>
constexpr RuleInfo describe() {
  constexpr int kFirst = Rule::kColumns[0].role == ColumnKind::kDerived ? 2 : 0;
  static_assert(Rule::kColumns[kFirst].role == ColumnKind::kShared &&
                Rule::kColumns[kFirst + 1].role == ColumnKind::kShared);
  return {Rule::kName, Rule::kColumns, Rule::kMetrics, &Rule::finish, Linked<Rule>, Rule::kRequirements};
}

#define DROVER_DESCRIBE(Rule) describe<Rule>(),
inline constexpr std::array kAgentTypes{DROVER_AGENT_TYPES(DROVER_DESCRIBE)};
#undef DROVER_DESCRIBE

/// Calls `body.template operator()<Rule>(index)` for each agent type.
template <class Body>
constexpr void for_each_type(Body body) {
  int index = 0;
#define DROVER_VISIT(Rule) body.template operator()<Rule>(index++);
  DROVER_AGENT_TYPES(DROVER_VISIT)
#undef DROVER_VISIT
}

/// A rule's index in kAgentTypes.
template <class Rule>
inline constexpr int kTypeOf = [] {
  int found = -1;
  for_each_type([&]<class Other>(int index) { found = std::is_same_v<Other, Rule> ? index : found; });
  return found;
}();

/// Calls `body.template operator()<Rule, kVariant>()` for the given path, if its rule is Linked.
template <class Body>
void dispatch(CodePath path, Body body) {
  for_each_type([&]<class Rule>(int index) {
    if constexpr (Linked<Rule>) {
      for_each_index<Rule::kVariants>([&]<int kVariant>() {
        if (index == path.type && kVariant == path.variant) body.template operator()<Rule, kVariant>();
      });
    }
  });
}

/// Calls `visit(Pass())` for each pass of the given path.
template <class Visit>
constexpr void for_each_pass(CodePath path, Visit visit) {
  for_each_type([&]<class Rule>(int index) {
    if (index == path.type) list_passes(Rule(), path, visit);
  });
}

/// Calls `visit(Pass())` for one of them.
template <class Visit>
constexpr void with_pass(CodePath path, int number, Visit visit) {
  for_each_pass(path, [&](auto pass) {
    if (number-- == 0) visit(pass);
  });
}

}  // namespace drover
