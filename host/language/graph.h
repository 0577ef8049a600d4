// The data-flow graph of one phase. Equal expressions share a node, and constants are folded as it grows.
#pragma once

#include <map>
#include <optional>
#include <span>

#include "kernels/core/program.h"

namespace drover::language {

using program::Op;
using program::Type;
using NodeId = std::uint32_t;
inline constexpr NodeId kNoNode = program::kNoValue;

/// What a value depends on, as a set. One that depends on none of these is known once a scenario is read.
using Dependence = std::uint8_t;
inline constexpr Dependence kOnState = 1, kOnSelf = 2;
inline constexpr int kMostReductionLevels = 6;

/// The agent of a reduction that lies within `level` others.
constexpr Dependence on_other(int level) { return static_cast<Dependence>(4U << level); }
inline constexpr Dependence kOnOthers = 0xfc;

/// Added to a column that a metric reads, this asks for its value before the step.
inline constexpr std::uint32_t kBeforeStep = 256;

/// The agents over which a reduction runs.
struct Whom {
  program::Loop::Kind kind;
  std::uint32_t population;
  NodeId id = kNoNode, reach = kNoNode;  ///< as in program::Loop
  std::array<NodeId, 3> origin{kNoNode, kNoNode, kNoNode};
  std::uint32_t link = 0;
  std::uint32_t seeker = 0;  ///< the population that searches, or that the link names
  int level = 0;

  auto operator<=>(const Whom&) const = default;  // NOLINT(modernize-use-nullptr): a false alarm
};

/// An instruction whose operands are nodes, with these differences:
///   - A node kLoop stands for the agent of a reduction over `whoms[k]`.
///   - For kOtherId, kOther, kOffset and the reductions, `index` is that node, and `k` a column of the rule.
///   - The third operand of a reduction is the guard of its loop.
///   - For kGather, `index` is a population and `k` a column of its rule.
struct Node : program::Instruction {
  Dependence depends = 0;
  bool may_be_nan = false;  ///< or infinite, which the next operation may turn into NaN
};

/// A node's operands always come before it.
class Graph {
 public:
  const Node& operator[](NodeId node) const { return nodes_[node]; }
  std::size_t size() const { return nodes_.size(); }
  const Whom& whom_of(NodeId other) const { return whoms_[nodes_[other].k]; }

  NodeId real(float value);
  NodeId whole(std::int32_t value);
  NodeId truth(bool value);
  std::optional<std::uint32_t> constant(NodeId node) const;
  bool is(NodeId node, bool value) const { return constant(node) == (value ? ~0U : 0U); }

  /// A pure operation.
  NodeId apply(Op op, NodeId a, NodeId b = kNoNode, NodeId c = kNoNode);

  /// The same for operands that the caller knows to give a finite result whenever they are finite.
  NodeId apply_safely(Op op, NodeId a, NodeId b = kNoNode);

  /// `a` and `b` may have any type, but the same.
  NodeId select(NodeId condition, NodeId a, NodeId b);
  NodeId all_of(std::span<const NodeId> conditions);

  /// A value that comes from outside the graph, or from such a value.
  NodeId input(program::Instruction instruction, Dependence depends);

  /// Tells that an input is infinite, before anything has been computed from it.
  void mark_infinite(NodeId input) { nodes_[input].may_be_nan = true; }

  NodeId other(const Whom& whom);
  NodeId reduce(Op op, NodeId other, NodeId term, NodeId condition, NodeId guard);
  NodeId second(NodeId first);

  /// Whether a reduction is the same for all agents, and so is taken once, by a stage of its own.
  bool is_shared(NodeId reduction) const { return (nodes_[reduction].depends & kOnSelf) == 0; }

  /// The nodes from which a node is computed, including those that its loop needs.
  std::vector<NodeId> sources_of(NodeId node) const;

  /// The results and all nodes from which they are computed, in order. The terms of shared reductions count
  /// only `with_shared_terms`.
  std::vector<NodeId> needed_for(const std::vector<NodeId>& results, bool with_shared_terms) const;

  /// The bits of every node that depends on nothing but these globals. The others get 0.
  std::vector<std::uint32_t> evaluate(std::span<const std::uint32_t> globals) const;

 private:
  NodeId add(const Node& node);
  NodeId add_pure(Op op, std::array<NodeId, 3> operands, bool safe);
  std::optional<NodeId> simplify(Op op, std::array<NodeId, 3> operands);

  std::vector<Node> nodes_;
  std::vector<Whom> whoms_;
  std::map<Whom, std::uint32_t> whom_numbers_;
  std::map<std::array<std::uint32_t, 7>, NodeId> known_;
};

}  // namespace drover::language
