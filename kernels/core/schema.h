// What a rule declares: its columns, its metrics, its roles, and what each of its passes reads and writes.
// Storage, file formats and the order of a step all follow from these declarations.
#pragma once

#include <array>
#include <cstddef>
#include <limits>
#include <span>

#include "kernels/core/parameters.h"
#include "kernels/math/exact_sum.h"
#include "kernels/math/unroll.h"

namespace drover {

/// The greatest allowed length [m]. Products of four lengths then stay finite in float32.
inline constexpr double kMaxLength = 1e8;
inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

/// A set of small numbers, with one bit for each: columns, scatter buffers or variants of a rule.
using BitSet = std::uint32_t;
using ColumnSet = BitSet;
inline constexpr BitSet kAllBits = ~BitSet{0};
inline constexpr ColumnSet kAllColumns = kAllBits;
inline constexpr std::size_t kMaxColumns = 31;

template <class... Numbers>
constexpr BitSet set_of(Numbers... numbers) {
  return (BitSet{0} | ... | (BitSet{1} << numbers));
}

/// The numbers from `first` up to, but not including, `end`.
constexpr BitSet set_between(int first, int end) { return set_of(end) - set_of(first); }

DROVER_HOST_DEVICE constexpr bool contains(BitSet set, std::size_t number) {
  return (set >> number & 1) != 0;
}

/// How a step uses a column.
enum class ColumnKind {
  /// One of the two columns that the moving pass writes, nearly always x and y. They are double-buffered, so
  /// all agents see them as they were before the step.
  kShared,
  kPrivate,   ///< rewritten in place
  kConstant,  ///< never written by a step
  kLink,      ///< a constant that holds the id of another agent of the population
  /// x or y of a rule whose shared columns are not a position. The host computes it, in float64.
  kDerived,
  /// Like kPrivate, but only snapshots and `export --final` show it. Such columns follow the others.
  kInternal,
  /// The remainder of a RunningSum, named "<its column>_remainder". Only snapshots have it, and the state
  /// hash leaves it out. Such columns come last.
  kRemainder,
};

/// One value of every agent of a population.
struct Column {
  const char* name;
  const char* unit;
  ColumnKind kind;
  const char* meaning;
  double low = -kMaxLength;  ///< with `high`, the allowed values; those of a link are the ids that exist
  double high = kMaxLength;
  double default_value = 0;                  ///< for a start that does not draw this column
  bool integer = kind == ColumnKind::kLink;  ///< int32 instead of float32
  bool optional = false;                     ///< older snapshots may lack it; it is then zero
};

/// What the metrics of a population are computed from, after a step.
struct MetricInput {
  const std::int64_t* sums;  ///< the population's fixed-point sums over its agents
  std::int64_t count;
  const ParameterBlock& parameters;
  double dt;
  int word = -1;  ///< that of the Metric
};

/// One number that describes a whole population after a step.
struct Metric {
  const char* name;
  const char* unit;
  const char* meaning;
  double (*value)(const MetricInput&);
  int word = -1;  ///< the one sum on which it depends, and with which it rises; stop rules compare that sum
  BitSet variants = kAllBits;  ///< the variants of the rule that have this metric
};

/// A role is a rule's name for another population, such as the herd that herders drive. A model binds each
/// role to one population, or to none; a role without a population has no agents.
struct Role {
  const char* name;
  const char* rule = nullptr;  ///< the rule that the population must have; null allows any that has positions
};

/// Role 0 is the population that owns the pass. The roles that a rule declares are numbered from 1.
inline constexpr int kOwner = 0;
inline constexpr int kMaxRoles = 3;  ///< including kOwner

/// What a pass does with the agents in one role, beyond the agent that it runs for.
///
/// A scatter buffer has a 64-bit cell for each agent. Passes combine values in it by an atomic maximum or
/// sum, so the result does not depend on the order of threads.
struct PeerAccess {
  int role = -1;
  bool positions = false;  ///< reads their shared columns, by id or by link
  bool searches = false;   ///< finds those near an agent, which needs a grid
  ColumnSet reads = 0;
  BitSet scatters = 0;  ///< the scatter buffers to which it contributes
  BitSet inspects = 0;  ///< the scatter buffers that it reads without emptying them
};

/// A population may have a period in steps. Its passes are due at the multiples of that period.
enum class Timing { kEveryStep, kAsksIfDue, kOnlyIfDue };

/// The declaration of a pass: a function that runs for all agents of a population in parallel, and ends
/// before the next pass begins. A pass is a struct with a `Rule`, a `kInfo` and a function `run(agent)`.
///
/// `plan` orders the passes by these declarations, and a checking build stops at any access that they lack.
struct PassInfo {
  const char* name;
  BitSet variants = kAllBits;  ///< the variants of the rule that run this pass
  /// The role whose agents it runs for; in any role but kOwner it sees only their ids and positions.
  int over = kOwner;
  Timing timing = Timing::kEveryStep;
  ColumnSet reads = 0;   ///< the columns of its own agent that it reads; it may always read the shared ones
  ColumnSet writes = 0;  ///< the columns of its own agent that it writes; it may read these too
  bool history = false;  ///< whether it reads and writes its agent's history
  BitSet takes = 0;      ///< the scatter buffers of its population that it reads and empties
  std::array<PeerAccess, kMaxRoles> peers{};
  bool moves = false;     ///< whether it writes the shared columns, which the last pass of a rule must do
  bool measures = false;  ///< whether it adds to the sums of the metrics
  int sum_words = kMaxSumWords;  ///< it adds only to sums below this number, which spares a GPU the others

  // The rest only affect speed.
  /// Whether it is a moving pass that leaves an agent where it is, with the same terms of the metrics in
  /// every step, for as long as it writes none of its columns and its one search, always as wide, finds
  /// nobody.
  bool can_rest = false;
  int registers = 1;  ///< of a CPU's vector of agents; 2 suits a pass whose instructions depend on each other
  /// Whether a GPU takes the agents in the order of their cells, so that loops end together.
  bool in_cell_order = false;
  bool fits_80_registers = false;  ///< a GPU then runs three of its blocks on a multiprocessor, and not two
  bool fused = false;  ///< it has the form that kernels/core/fused_step.h describes, instead of `run`

  constexpr bool searches() const {
    bool any = false;
    for (const PeerAccess& access : peers) any = any || access.searches;
    return any;
  }

  constexpr PeerAccess access_to(int role) const {
    for (const PeerAccess& access : peers) {
      if (access.role == role) return access;
    }
    return {};
  }
};

/// What the back ends provide for a rule's passes.
struct Requirements {
  int words = 0;          ///< the number of sums for its metrics, at most kMaxSumWords
  int max_word = -1;      ///< the index of the one sum that is a maximum instead, or -1
  int buffers = 0;        ///< the number of scatter buffers
  int cover_column = -1;  ///< the column with each agent's radius for Agent::finds_cover, or -1

  // The remaining members only affect speed.
  /// The steps between two sorts of the stored agents by position; 0 keeps the id order. A GPU sorts only
  /// those that a pass takes `in_cell_order`.
  int sort_every = 0;
  /// Whether its passes are also compiled for replicas of at most kFewAgents. A CPU then puts a replica in
  /// each SIMD lane, and a GPU takes all steps of a call in one launch. Any rule may ask for this, at the
  /// cost of a longer build.
  bool tiny_replicas = false;
  int work = 8;  ///< the cost of one agent's passes without their searches, in fused steps of one agent
  float pair_work = 0;  ///< the cost of one pair of its agents in a search, in fused steps of one agent
  int pair_word = -1;   ///< the index of the sum that counts those pairs, or -1
};

/// All declarations of a rule, as data. There is one object for each rule, so addresses identify rules.
struct RuleInfo {
  const char* name;
  std::span<const Column>
      columns;                    ///< x and y are first; if they are derived, the shared columns follow them
  std::uint32_t parameter_words;  ///< the size of its struct Parameters
  std::span<const Metric> metrics;
  std::span<const Role> roles;
  std::span<const PassInfo* const> passes;  ///< the passes of all variants, in the order in which they run
  Requirements requirements;

  /// Whether it is a user's rule, which the model's Program runs.
  constexpr bool is_programmed() const { return passes.empty(); }
  constexpr bool derived() const { return columns[0].kind == ColumnKind::kDerived; }
  constexpr std::size_t first_shared() const { return derived() ? 2 : 0; }

  /// The columns that the APIs and frames show.
  constexpr std::span<const Column> public_columns() const { return columns_before(ColumnKind::kInternal); }

  /// The columns that `export --final` writes, and that a file of agents may give.
  constexpr std::span<const Column> exported_columns() const {
    return columns_before(ColumnKind::kRemainder);
  }

  constexpr ColumnSet columns_of(ColumnKind kind) const {
    ColumnSet set = 0;
    for (std::size_t column = 0; column < columns.size(); ++column) {
      if (columns[column].kind == kind) set |= set_of(column);
    }
    return set;
  }

  constexpr std::span<const Column> columns_before(ColumnKind kind) const {
    std::size_t count = columns.size();
    while (columns[count - 1].kind >= kind) --count;
    return columns.first(count);
  }
};

/// Each rule header defines `passes_of(Rule)`, which returns the list of its passes.
template <class... Passes>
struct PassList {
  static constexpr std::array<const PassInfo*, sizeof...(Passes)> kInfos{&Passes::kInfo...};

  /// Calls `visit(Pass())` for each.
  template <class Visit>
  static constexpr void for_each(Visit& visit) {
    (visit(Passes()), ...);
  }
};

/// The rules that a build has kernels for. The generated header rule_list.h defines CompiledRules as one.
template <class... Rules>
struct RuleList {
  template <class Visit>
  static constexpr void for_each_pass(Visit visit) {
    (decltype(passes_of(Rules()))::for_each(visit), ...);
  }
};

template <class Rule>
constexpr std::span<const Role> roles_of() {
  if constexpr (requires { Rule::kRoles; }) {
    return Rule::kRoles;
  } else {
    return {};
  }
}

template <class Rule>
inline constexpr RuleInfo kRuleInfo{Rule::kName,        Rule::kColumns,   kWordsOf<typename Rule::Parameters>,
                                    Rule::kMetrics,     roles_of<Rule>(), decltype(passes_of(Rule()))::kInfos,
                                    Rule::kRequirements};

}  // namespace drover
