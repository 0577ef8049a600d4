// What a rule declares. docs/architecture.md explains how the back ends use it.
#pragma once

#include <array>
#include <cstddef>
#include <limits>
#include <vector>

#include "kernels/math/exact_sum.h"
#include "kernels/math/unroll.h"

namespace drover {

/// How a step uses a column.
enum class ColumnKind {
  kShared,    ///< rewritten, and read by other agents; two columns side by side, and mostly x and y
  kPrivate,   ///< rewritten, and read by its own agent alone
  kConstant,  ///< only read
  kLink,      ///< the id of an agent whose shared columns the rule receives
  kDerived,   ///< not in a step: x and y, where the host works them out in float64 from the other columns
  kInternal,  ///< as kPrivate, but only snapshots and `export --final` show it; these follow the others
  /// The remainder of a RunningSum, named "<its column>_remainder". Only snapshots have it, and the state
  /// hash leaves it out. These come last.
  kRemainder,
};

/// No length is greater, so that products of four lengths stay finite in float32.
inline constexpr double kMaxLength = 1e8;
inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

struct Column {
  const char* name;
  const char* unit;
  ColumnKind role;
  double low = -kMaxLength;  ///< allowed values; a link's are the ids that exist
  double high = kMaxLength;
  double preset = 0;                         ///< the default, where the start does not draw one
  bool integer = role == ColumnKind::kLink;  ///< int32, not float32
};

/// One bit for each column of a population.
using ColumnSet = std::uint32_t;
inline constexpr ColumnSet kAllColumns = ~ColumnSet{0};
DROVER_HOST_DEVICE bool contains(ColumnSet set, std::size_t column) { return (set >> column & 1) != 0; }

struct Metric {
  const char* name;
  const char* unit;
  int word = -1;  ///< the one word of Sums that it rises with, if there is one; stop rules compare that
};

/// What the back ends provide for a rule's passes.
struct Requirements {
  int words = 0;       ///< the first words of Sums, to which they add
  int boards = 0;      ///< arrays of 64-bit cells, one for each agent, through which passes send values
  int sort_every = 0;  ///< steps after which the CPU stores near agents together again; 0 keeps rows as ids
  int cover_column = -1;  ///< a radius of each agent, for `finds_cover`
  int max_word = -1;      ///< a word of Sums that is a maximum
  bool abreast = false;   ///< whether its passes use only what kernels/cpu/pack_view.h has

  // These size the calls of Backend::advance, and change no result.
  float pair_work = 0;        ///< of meeting one of these agents in a search, in steps of a swarm agent
  bool found_by_all = false;  ///< whether other populations search this one too
  int pair_word = -1;         ///< a word of Sums that counts the pairs that met
};

/// The numbers that a rule reads and that each replica has its own of.
/// Tables may follow the named ones.
using Parameters = std::vector<float>;

/// A table that steps only read, too large for the parameters or of a size that only the start state tells.
using LookupBuffer = std::vector<Vec2<float>>;

/// Indices into the parameters are parameters too, so float32 must hold them exactly.
inline constexpr std::size_t kMaxParameters = 1 << 24;

/// A rule that reads other agents through fixed links alone is one fused step of three pure functions:
/// `perceive` renews its private columns, `aim` reads them, and `move` gives its shared ones. The other rules
/// are passes.
template <class Rule>
concept Linked = requires {
  Rule::kLinks;
};

/// One agent's columns, by the rule's indices. A link's entry is unused.
template <class Rule, Lane Real>
using Row = std::array<Real, Rule::kColumns.size()>;

/// Everything that a step of one agent reads.
template <class Rule, Lane Real>
struct Inputs {
  Row<Rule, Real> self;
  std::array<Vec2<Real>, Rule::kLinks.size()> linked;  ///< shared columns of the agents in kLinks
  std::array<Real, Rule::kParameters> parameters;
};

/// Two neighbouring columns or parameters as a vector.
template <Lane Real, std::size_t kSize>
DROVER_HOST_DEVICE Vec2<Real> pair(const std::array<Real, kSize>& values, int first) {
  return {values[first], values[first + 1]};
}

template <Lane Real, std::size_t kSize>
DROVER_HOST_DEVICE void set_pair(std::array<Real, kSize>& values, int first, Vec2<Real> v) {
  values[first] = v.x;
  values[first + 1] = v.y;
}

template <class Rule, int kVariant, Lane Real>
DROVER_HOST_DEVICE Row<Rule, Real> fused_step(Inputs<Rule, Real> in) {
  in.self = Rule::perceive(in);
  set_pair(in.self, 0, Rule::move(in, Rule::template aim<kVariant>(in.self)));
  return in.self;
}

/// Sets what is left of a dying velocity to zero, before it becomes a slow subnormal number.
template <Lane Real>
DROVER_HOST_DEVICE Real flush_small(Real velocity) {
  return lane::select(lane::abs(velocity) < 1e-15f, Real(0.0f), velocity);
}

/// An agent type and one of its code paths: all that the replicas of a batch must share.
struct CodePath {
  int type;  ///< index into kAgentTypes
  int variant;
  bool grid = false;  ///< whether passes search this population
  bool operator==(const CodePath&) const = default;
};

/// The order of the passes in a step. All passes of a stage end before the next begins.
/// Only those from kSense on add to the metrics.
enum class Stage { kSurvey, kRefine, kChoose, kSense, kMove, kFollow };

/// How the back ends run a pass: a struct with a `Rule`, a `kPlan` and a function `run(agent)`.
struct Plan {
  Stage stage;
  bool moves = false;         ///< the population's last pass, which calls `move_to`
  int period = -1;            ///< the parameter that has the steps from one due step to the next; 0 is never
  bool only_if_due = false;   ///< skipped at the other steps
  bool searches_own = false;  ///< so a GPU takes the agents in the order of their cells
};

}  // namespace drover
