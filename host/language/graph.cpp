#include "host/language/graph.h"

#include <algorithm>
#include <cmath>

#include "kernels/core/operations.h"

namespace drover::language {
namespace {

struct Folded {
  Type type;
  std::uint32_t bits;
};

Folded folded(float value) { return {Type::kReal, lane::to_bits(value)}; }
Folded folded(std::uint32_t value) { return {Type::kWhole, value}; }
Folded folded(bool value) { return {Type::kMask, value ? ~0U : 0U}; }

Folded fold(Op op, std::array<std::uint32_t, 3> bits) {
  return program::visit_operation<float>(op, [&]<class Function>(Function function) {
    const auto operand = [&]<class Operand>(std::size_t place) {
      if constexpr (std::is_same_v<Operand, float>) {
        return lane::from_bits(bits[place]);
      } else {
        return static_cast<Operand>(bits[place]);
      }
    };
    return folded(program::call_with(function, operand, program::OperandsOf<Function>()));
  });
}

}  // namespace

NodeId Graph::add(const Node& node) {
  const auto& [a, b, c] = node.operands;
  const auto [place, is_new] =
      known_.try_emplace({static_cast<std::uint32_t>(node.op), static_cast<std::uint32_t>(node.type), a, b, c,
                          node.k, node.index},
                         static_cast<NodeId>(nodes_.size()));
  if (is_new) nodes_.push_back(node);
  return place->second;
}

NodeId Graph::real(float value) {
  return add({{.op = Op::kConstant, .k = lane::to_bits(value)}, 0, !std::isfinite(value)});
}
NodeId Graph::whole(std::int32_t value) {
  return add({{.op = Op::kConstant, .type = Type::kWhole, .k = static_cast<std::uint32_t>(value)}});
}
NodeId Graph::truth(bool value) {
  return add({{.op = Op::kConstant, .type = Type::kMask, .k = value ? ~0U : 0U}});
}

std::optional<std::uint32_t> Graph::constant(NodeId node) const {
  return nodes_[node].op == Op::kConstant ? std::optional(nodes_[node].k) : std::nullopt;
}

NodeId Graph::apply(Op op, NodeId a, NodeId b, NodeId c) { return add_pure(op, {a, b, c}, false); }
NodeId Graph::apply_safely(Op op, NodeId a, NodeId b) { return add_pure(op, {a, b, kNoNode}, true); }

/// Only what changes no bit of any result.
std::optional<NodeId> Graph::simplify(Op op, std::array<NodeId, 3> operands) {
  const auto [a, b, c] = operands;
  if (op == Op::kAnd || op == Op::kOr) {
    const bool neutral = op == Op::kAnd;
    if (is(a, neutral) || is(b, !neutral) || a == b) return b;
    if (is(b, neutral) || is(a, !neutral)) return a;
  }
  if (op == Op::kNot && nodes_[a].op == Op::kNot) return nodes_[a].operands[0];
  if ((op == Op::kSelect || op == Op::kSelectWhole) && (constant(a) || b == c)) return is(a, true) ? b : c;
  if ((op == Op::kMultiply || op == Op::kDivide) && constant(b) == lane::to_bits(1.0f)) return a;
  if (op == Op::kMultiply && constant(a) == lane::to_bits(1.0f)) return b;
  return std::nullopt;
}

NodeId Graph::add_pure(Op op, std::array<NodeId, 3> operands, bool safe) {
  if (const std::optional<NodeId> simpler = simplify(op, operands)) return *simpler;
  Node node{{op, Type::kReal, operands}};
  std::array<std::uint32_t, 3> bits{1, 1, 1};
  bool all_constant = true;
  for (std::size_t place = 0; place < operands.size() && operands[place] != kNoNode; ++place) {
    const Node& operand = nodes_[operands[place]];
    node.depends |= operand.depends;
    node.may_be_nan = node.may_be_nan || operand.may_be_nan;
    all_constant = all_constant && operand.op == Op::kConstant;
    if (operand.op == Op::kConstant) bits[place] = operand.k;
  }
  const Folded result = fold(op, bits);
  if (all_constant && result.type == Type::kReal) return real(lane::from_bits(result.bits));
  if (all_constant) return add({{.op = Op::kConstant, .type = result.type, .k = result.bits}});
  const bool divides = op == Op::kDivide && (constant(operands[1]).value_or(0) << 1) == 0;
  const bool partial = divides || op == Op::kSqrt || op == Op::kLog || op == Op::kExp;
  node.type = result.type;
  node.may_be_nan = result.type == Type::kReal && (node.may_be_nan || (partial && !safe));
  return add(node);
}

NodeId Graph::select(NodeId condition, NodeId a, NodeId b) {
  if (a == b) return a;
  if (nodes_[a].type != Type::kMask) {
    return apply(nodes_[a].type == Type::kReal ? Op::kSelect : Op::kSelectWhole, condition, a, b);
  }
  if (is(a, true)) return apply(Op::kOr, condition, b);
  const NodeId if_true = apply(Op::kAnd, condition, a);
  return apply(Op::kOr, if_true, apply(Op::kAnd, apply(Op::kNot, condition), b));
}

NodeId Graph::all_of(std::span<const NodeId> conditions) {
  NodeId all = truth(true);
  for (const NodeId condition : conditions) all = apply(Op::kAnd, all, condition);
  return all;
}

NodeId Graph::input(program::Instruction instruction, Dependence depends) {
  for (const NodeId operand : instruction.operands) {
    depends |= operand != kNoNode ? nodes_[operand].depends : 0;
  }
  return add({instruction, depends});
}

NodeId Graph::other(const Whom& whom) {
  const auto [place, is_new] = whom_numbers_.try_emplace(whom, static_cast<std::uint32_t>(whoms_.size()));
  if (is_new) whoms_.push_back(whom);
  const Dependence on_self = whom.kind == program::Loop::Kind::kAll ? 0 : kOnSelf;
  return input({.op = Op::kLoop, .operands = {whom.reach, kNoNode, kNoNode}, .k = place->second},
               kOnState | on_self | on_other(whom.level));
}

NodeId Graph::reduce(Op op, NodeId other, NodeId term, NodeId condition, NodeId guard) {
  Dependence depends = nodes_[other].depends | nodes_[term].depends | nodes_[condition].depends;
  depends &= ~on_other(whom_of(other).level);
  const bool guarded = (depends & kOnSelf) != 0;
  return add({{op,
               op == Op::kSumWhole ? Type::kWhole : Type::kReal,
               {term, is(condition, true) ? kNoNode : condition, guarded ? guard : kNoNode},
               0,
               other},
              depends,
              op == Op::kLeast || nodes_[term].may_be_nan});
}

NodeId Graph::second(NodeId first) {
  return input({Op::kSecond, Type::kWhole, {first, kNoNode, kNoNode}}, 0);
}

std::vector<NodeId> Graph::sources_of(NodeId node) const {
  const Node& own = nodes_[node];
  std::vector<NodeId> sources(own.operands.begin(), own.operands.end());
  if (is_reduction(own.op) && !is_shared(node)) {
    const Whom& whom = whom_of(own.index);
    sources.insert(sources.end(), {whom.id, whom.reach, whom.origin[0], whom.origin[1], whom.origin[2]});
  }
  std::erase(sources, kNoNode);
  return sources;
}

std::vector<NodeId> Graph::needed_for(const std::vector<NodeId>& results, bool with_shared_terms) const {
  std::vector<bool> is_needed(nodes_.size());
  for (const NodeId result : results) is_needed[result] = true;
  std::vector<NodeId> needed;
  for (auto node = static_cast<NodeId>(nodes_.size()); node-- > 0;) {
    if (!is_needed[node]) continue;
    needed.push_back(node);
    if (!with_shared_terms && is_reduction(nodes_[node].op) && is_shared(node)) continue;
    for (const NodeId source : sources_of(node)) is_needed[source] = true;
  }
  std::ranges::reverse(needed);
  return needed;
}

std::vector<std::uint32_t> Graph::evaluate(std::span<const std::uint32_t> globals) const {
  std::vector<std::uint32_t> values(nodes_.size());
  for (std::size_t at = 0; at < nodes_.size(); ++at) {
    const Node& node = nodes_[at];
    if (node.depends != 0) continue;
    const auto bits = [&](std::size_t place) {
      return node.operands[place] == kNoNode ? 0 : values[node.operands[place]];
    };
    values[at] = node.op == Op::kConstant ? node.k
                 : node.op == Op::kGlobal ? globals[node.k]
                                          : fold(node.op, {bits(0), bits(1), bits(2)}).bits;
  }
  return values;
}

}  // namespace drover::language
