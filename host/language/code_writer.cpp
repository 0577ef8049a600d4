#include "host/language/code_writer.h"

#include <algorithm>

namespace drover::language {
namespace {

using program::Instruction;
using program::kNoValue;
using program::ValueId;

class CodeWriter {
 public:
  /// With `reduces`, the stage's agent is the agent of every reduction that it takes part in.
  CodeWriter(Scheduler& scheduler, const Phase& phase, std::uint32_t population, bool reduces)
      : scheduler_(scheduler),
        graph_(phase.graph),
        population_(population),
        reduces_(reduces),
        after_step_(phase.kind == Phase::Kind::kMetrics) {}

  /// Computes the `results`, and makes the checks. A loop comes as soon as all that it needs is known, and
  /// takes all reductions over the same agents that are ready by then.
  void compute(std::vector<NodeId> results, std::span<const Check> checks) {
    for (const Check& check : checks) results.push_back(checks_.emplace(check.fails, check.number)->first);
    const std::vector<NodeId> needed = graph_.needed_for(results, false);
    std::map<NodeId, int> loops_before;
    std::map<int, std::vector<NodeId>> plain;
    std::map<int, std::map<std::pair<NodeId, NodeId>, std::vector<NodeId>>>
        loops;  // by their agent and guard
    for (const NodeId node : needed) {
      const Node& own = graph_[node];
      int& round = loops_before[node];
      const bool is_loop = is_reduction(own.op) && !graph_.is_shared(node);
      if (is_loop || !is_reduction(own.op)) {
        for (const NodeId source : graph_.sources_of(node)) round = std::max(round, loops_before[source]);
      }
      if (own.op == Op::kSecond) seconds_[own.operands[0]] = node;
      if (is_loop) {
        loops[++round][{own.index, own.operands[2]}].push_back(node);
      } else if (!is_in_loop(node)) {
        plain[round].push_back(node);
      }
    }
    for (int round = 0; plain.contains(round) || loops.contains(round); ++round) {
      for (const auto& [key, reductions] : loops[round]) write_loop(key.first, key.second, reductions);
      for (const NodeId node : plain[round]) write(node);
    }
  }

  ValueId add(Instruction instruction) {
    for (ValueId& operand : instruction.operands) operand = value_of(operand);
    code_.instructions.push_back(instruction);
    return static_cast<ValueId>(code_.instructions.size() - 1);
  }

  program::Code take() { return std::move(code_); }

 private:
  using Key = program::Index::Key;

  ValueId value_of(NodeId node) const { return node == kNoNode ? kNoValue : values_.at(node); }
  bool is_in_loop(NodeId node) const { return !reduces_ && (graph_[node].depends & kOnOthers) != 0; }

  void write(NodeId node) {
    const Node& own = graph_[node];
    // A second result is written with its first, unless it is that of an earlier stage.
    const NodeId first_result = own.op == Op::kSecond ? own.operands[0] : kNoNode;
    if (first_result == kNoNode ||
        (is_reduction(graph_[first_result].op) && graph_.is_shared(first_result))) {
      values_[node] = add(translated(node));
    }
    if (own.op == Op::kRandom && seconds_.contains(node)) {
      values_[seconds_[node]] = add({Op::kSecond, Type::kWhole});
    }
    const auto [first, end] = checks_.equal_range(node);
    for (auto check = first; check != end; ++check) {
      add({Op::kCheck, Type::kMask, {node, kNoNode, kNoNode}, check->second});
    }
  }

  Instruction translated(NodeId node) {
    Instruction instruction = graph_[node];
    const Op op = instruction.op;
    const std::uint32_t column = instruction.k % kBeforeStep;
    const bool moved = after_step_ && instruction.k < kBeforeStep;
    if (is_reduction(op)) {
      return {.op = Op::kGlobal, .type = instruction.type, .k = scheduler_.result_of(node)};
    }
    if (op == Op::kSecond) {
      return {
          .op = Op::kGlobal, .type = Type::kWhole, .k = scheduler_.result_of(instruction.operands[0]) + 1};
    }
    if (op == Op::kGather) {
      instruction.index = scheduler_.index_for(Key::kNone, instruction.index, moved);
      instruction.k = scheduler_.place_in(instruction.index, column);
    } else if (reduces_ && op == Op::kOtherId) {
      return {Op::kId, Type::kWhole};
    } else if (reduces_ && op == Op::kOther) {
      const bool shared = scheduler_.context().populations[population_].info.rule->columns[column].kind ==
                          ColumnKind::kShared;
      return {.op = moved && shared ? Op::kLoadMoved : Op::kLoad, .type = instruction.type, .k = column};
    } else if (op == Op::kOtherId || op == Op::kOther || op == Op::kOffset) {
      instruction.index = code_.loops.back().index;
      if (op != Op::kOtherId) instruction.k = scheduler_.place_in(instruction.index, column);
    }
    return instruction;
  }

  void write_loop(NodeId other, NodeId guard, const std::vector<NodeId>& reductions) {
    using Kind = program::Loop::Kind;
    const Whom& whom = graph_.whom_of(other);
    const Key key = whom.kind == Kind::kAll       ? Key::kNone
                    : whom.kind == Kind::kLinking ? Key::kLink
                                                  : Key::kCell;
    const std::uint32_t index = scheduler_.index_for(key, whom.population, false, whom.link, whom.seeker);
    if (key == Key::kCell && whom.population == population_) scheduler_.index(index).searches_itself = true;
    code_.loops.push_back({whom.kind,
                           index,
                           value_of(guard),
                           value_of(whom.id),
                           value_of(whom.reach),
                           {value_of(whom.origin[0]), value_of(whom.origin[1]), value_of(whom.origin[2])}});
    add({.op = Op::kLoop, .k = static_cast<std::uint32_t>(code_.loops.size() - 1)});
    std::set<NodeId> needed;
    for (std::vector<NodeId> waiting = reductions; !waiting.empty();) {
      const std::vector<NodeId> sources = graph_.sources_of(waiting.back());
      waiting.pop_back();
      std::ranges::copy_if(sources, std::back_inserter(waiting),
                           [&](NodeId node) { return is_in_loop(node) && needed.insert(node).second; });
    }
    // A back end fetches the other agent's values together, and adds to neighbouring sums together.
    std::vector<NodeId> body(needed.begin(), needed.end());
    std::ranges::stable_sort(body, {}, [&](NodeId node) {
      return graph_[node].op == Op::kOffset ? 0 : reads_other(graph_[node].op) ? 1 : 2;
    });
    for (const NodeId node : body) write(node);
    for (const NodeId reduction : reductions) {
      const Node& own = graph_[reduction];
      values_[reduction] = add({own.op, own.type, {own.operands[0], own.operands[1], kNoNode}});
      if (own.op != Op::kLeast) continue;
      const ValueId id = add({Op::kSecond, Type::kWhole});
      if (seconds_.contains(reduction)) values_[seconds_[reduction]] = id;
    }
    add({Op::kEndLoop});
  }

  Scheduler& scheduler_;
  const Graph& graph_;
  std::uint32_t population_;
  bool reduces_, after_step_;
  program::Code code_;
  std::map<NodeId, ValueId> values_;
  std::map<NodeId, NodeId> seconds_;  ///< the node of each second result that is needed, by its first
  std::multimap<NodeId, std::uint32_t> checks_;
};

void add_values(std::vector<NodeId>& list, const std::map<std::uint32_t, NodeId>& values) {
  for (const auto& [place, value] : values) list.push_back(value);
}

}  // namespace

program::Code write_effects(Scheduler& scheduler, const Phase& phase, const AgentEffects& effects) {
  CodeWriter writer(scheduler, phase, effects.population, false);
  writer.compute(effects.results(), effects.checks);
  for (const auto& [column, value] : effects.columns) {
    if (column == 0) writer.add({Op::kMove, Type::kReal, {value, effects.columns.at(1), kNoNode}});
    if (column >= 2) writer.add({Op::kStore, phase.graph[value].type, {value, kNoNode, kNoNode}, column});
  }
  return writer.take();
}

program::Code write_reductions(Scheduler& scheduler, const Phase& phase, std::uint32_t population,
                               std::span<const NodeId> reductions, std::span<const Check> checks) {
  CodeWriter writer(scheduler, phase, population, true);
  std::vector<NodeId> terms;
  for (const NodeId reduction : reductions) {
    for (const NodeId source : phase.graph.sources_of(reduction)) terms.push_back(source);
  }
  writer.compute(terms, checks);
  for (const NodeId reduction : reductions) {
    const Node& own = phase.graph[reduction];
    writer.add({own.op, own.type, own.operands, scheduler.result_of(reduction)});
  }
  return writer.take();
}

program::Code write_for_replica(Scheduler& scheduler, const Phase& phase) {
  CodeWriter writer(scheduler, phase, 0, false);
  std::vector<NodeId> results;
  add_values(results, phase.globals);
  add_values(results, phase.sums);
  writer.compute(results, phase.checks);
  for (const auto& [global, value] : phase.globals) {
    writer.add({Op::kSetGlobal, Type::kReal, {value, kNoNode, kNoNode}, global});
  }
  for (const auto& [word, value] : phase.sums) {
    writer.add({Op::kSetSum, Type::kReal, {value, kNoNode, kNoNode}, word});
  }
  return writer.take();
}

}  // namespace drover::language
