// The value of an expression while it is compiled.
#pragma once

#include "host/language/graph.h"
#include "host/language/source.h"

namespace drover::language {

struct Term {
  enum class Kind {
    kNumber,  ///< a real number, a whole number or a truth value, by the type of nodes[0]
    kVector,
    kAgent,  ///< nodes[0] is its id, or -1 for None
    kNone,
    kAgents,  ///< a population, or some of it: `whom`
    kLink,    ///< a population's link, as in herd.dog: `whom`
    kWorld,
    kZone,
    kBuiltInMetric,  ///< the metric `number` of the population; it can only be compared with a constant
    kUndefined,      ///< a local variable that has no one value after an `if`
  };

  static Term of(NodeId number) { return {Kind::kNumber, {number, kNoNode, kNoNode}}; }
  bool is(Kind wanted) const { return kind == wanted; }

  Kind kind;
  std::array<NodeId, 3> nodes{kNoNode, kNoNode, kNoNode};
  std::uint32_t population = 0, number = 0;
  bool is_self = false;
  NodeId other = kNoNode;  ///< for the agent of a reduction, its node
  Whom whom{};

  /// Whether it comes from `and` or `or` on unlike values, of which only the truth has been kept.
  bool is_only_condition = false;

  /// For the warning about subtracting positions in a periodic world.
  enum class Place { kNowhere, kOfSelf, kOfOther } place = Place::kNowhere;
};

/// A term with the place of its expression, for messages.
struct Argument : Term {
  Position at;
};

}  // namespace drover::language
