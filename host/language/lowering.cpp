// What all parts of the lowering share: messages, checks, inputs and the arguments of calls.
#include "host/language/lowering.h"

#include <fmt/format.h>

#include <algorithm>

namespace drover::language {
namespace {

/// The scenario of a rule that is read on its own, in which every population is that rule's.
struct LoneRule {
  LoneRule(const Source& source, const Rule& rule, std::uint32_t dimensions)
      : context{.dimensions = dimensions, .has_zone = true, .populations = {{{}, &rule}}},
        lowering(context, tables, phase, source, 0) {
    for (const Declaration& declared : rule.declarations) {
      if (declared.kind == Declaration::Kind::kPopulation) context.populations[0].bound[declared.name] = 0;
    }
  }

  Context context;
  Tables tables;
  Phase phase{Phase::Kind::kColumnStarts};
  Lowering lowering;
};

std::string_view noun_for(const Term& term, const Graph& graph) {
  switch (term.kind) {
    case Term::Kind::kNumber: return graph[term.nodes[0]].type == Type::kMask ? "a truth value" : "a number";
    case Term::Kind::kVector: return "a vector";
    case Term::Kind::kAgent: return "an agent";
    case Term::Kind::kAgents: return "a set of agents";
    case Term::Kind::kLink: return "a population's link";
    case Term::Kind::kWorld: return "the world";
    case Term::Kind::kZone: return "the zone";
    case Term::Kind::kBuiltInMetric: return "a built-in metric, which can only be compared with a constant";
    default: return "None";
  }
}

}  // namespace

std::vector<NodeId> AgentEffects::results() const {
  std::vector<NodeId> nodes;
  for (const auto& [column, value] : columns) nodes.push_back(value);
  for (const Check& check : checks) nodes.push_back(check.fails);
  return nodes;
}

Lowering::Lowering(const Context& context, Tables& tables, Phase& phase, const Source& source,
                   std::optional<std::uint32_t> own)
    : context_(context), tables_(tables), phase_(phase), graph_(phase.graph), source_(&source), own_(own) {}

void Lowering::fail_on_kind(const Argument& value, std::string_view wanted, std::string_view advice) const {
  fail(value.at, fmt::format("{} is needed here, but this is {}{}{}", wanted, noun_for(value, graph_),
                             advice.empty() ? "" : "; ", advice));
}

void Lowering::spend(Position at) {
  // Expressions that share nodes add none to the graph, so the work of reading them is limited too.
  if (++spent_ <= 5 * kMostOperations && graph_.size() + checks_.size() <= kMostOperations) return;
  fail(at,
       fmt::format("with its helpers inlined, this is more than the limit of {} operations; keep results in "
                   "variables instead of computing them again",
                   grouped(kMostOperations)));
}

void Lowering::require_self(Position at, std::string_view what) const {
  if (has_self()) return;
  fail(at, fmt::format(
               "{} needs an agent of its own, which {}", what,
               phase_.kind == Phase::Kind::kColumnStarts
                   ? "a declaration lacks; set the column in `def start(self):`"
                   : "a metric lacks; keep the value in a column in `step`, and reduce over that column"));
}

void Lowering::check(NodeId fails, Position at, std::string cause) {
  if (graph_.is(fails, false)) return;
  if (graph_.is(fails, true) && conditions_.empty() && reducing_.empty()) fail(at, cause);
  spent_ += static_cast<int>(conditions_.size() / 16);
  checks_.push_back({fails,
                     conditions_,
                     {source_->where(at), std::move(cause),
                      has_self() || phase_.kind == Phase::Kind::kColumnStarts ? own().info.name : ""},
                     at});
}

void Lowering::check_finite(NodeId value, Position at, std::string cause) {
  const NodeId size = graph_.apply(Op::kAbs, value);
  check(graph_.apply(Op::kNot, graph_.apply(Op::kLess, size, graph_.real(INFINITY))), at, std::move(cause));
}

/// A whole result that has wrapped round is 2^32 or more from the true one, which floats give closely enough.
void Lowering::check_overflow(NodeId result, NodeId estimate, Position at) {
  const NodeId error =
      graph_.apply(Op::kAbs, graph_.apply(Op::kSubtract, estimate, graph_.apply(Op::kToReal, result)));
  check(graph_.apply(Op::kLess, graph_.real(0x1p30f), error), at,
        "this is too large for a whole number, which ends at 2,147,483,647; multiply by 1.0 first to use "
        "floats");
}

/// A comparison or a choice would hide a NaN, so it is caught before those.
NodeId Lowering::checked_number(NodeId value, Position at) {
  if (!graph_[value].may_be_nan || graph_[value].op == Op::kGlobal) return value;
  check(graph_.apply(Op::kNot, graph_.apply(Op::kEqual, value, value)), at,
        "this value is not finite: it is NaN, as 0 / 0 and the root of a negative number are");
  return value;
}

std::uint32_t Lowering::number_of(UserCode::Check words, Position at) {
  if (tables_.checks.size() == Fault::kMostChecks) {
    fail(at, "the scenario's rules are too large; make them shorter");
  }
  tables_.checks.push_back(std::move(words));
  return static_cast<std::uint32_t>(tables_.checks.size() - 1);
}

void Lowering::finish() {
  std::vector<Check> checks;
  std::set<NodeId> seen;
  for (PendingCheck& pending : checks_) {
    spend(pending.at);
    const NodeId fails = graph_.apply(Op::kAnd, graph_.all_of(pending.conditions), pending.fails);
    if (graph_.is(fails, false) || !seen.insert(fails).second) continue;
    checks.push_back({fails, number_of(std::move(pending.words), pending.at)});
  }
  if (phase_.kind == Phase::Kind::kMetrics || phase_.kind == Phase::Kind::kGrids) {
    phase_.checks.insert(phase_.checks.end(), checks.begin(), checks.end());
  } else if (!written_.empty() || !checks.empty()) {
    phase_.agents.push_back({*own_, std::move(written_), std::move(checks)});
  }
}

NodeId Lowering::input(Type type, const Input& wanted) {
  return graph_.input({.op = Op::kGlobal, .type = type, .k = tables_.global_of(wanted)}, 0);
}

Term Lowering::vector_input(Input::Kind kind) {
  return by_axis([&](std::uint32_t axis) { return input(Type::kReal, {kind, 0, axis}); });
}

std::vector<const Expression*> match_arguments(const Source& source, const Expression& call,
                                               const Names& names, std::size_t required) {
  const std::string& function = call.parts[0].text;
  const auto form = [&] {
    std::string list;
    for (const std::string& name : names) list += (list.empty() ? "" : ", ") + name;
    return fmt::format("write {}({})", function, list);
  };
  std::vector<const Expression*> matched(names.size());
  for (std::size_t place = 0; const Expression& given : std::span(call.parts).subspan(1)) {
    const bool named = given.kind == Expression::Kind::kKeyword;
    const std::size_t at = named ? std::ranges::find(names, given.text) - names.begin() : place++;
    if (at >= names.size()) {
      source.fail(given.at, named ? fmt::format("{} has no argument {}; {}{}", function,
                                                in_quotes(given.text), suggestion(given.text, names), form())
                                  : fmt::format("this is one argument too many; {}", form()));
    }
    if (matched[at] != nullptr) {
      source.fail(given.at, fmt::format("{} is given twice; {}", names[at], form()));
    }
    matched[at] = named ? given.parts.data() : &given;
  }
  for (std::size_t at = 0; at < required; ++at) {
    if (matched[at] == nullptr) {
      source.fail(call.at, fmt::format("the argument {} is missing; {}", names[at], form()));
    }
  }
  return matched;
}

double constant_number(const Source& source, const Rule& rule, const Expression& expression) {
  LoneRule lone(source, rule, 2);
  const Argument value = lone.lowering.evaluate(expression);
  const Graph& graph = lone.phase.graph;
  if (!value.is(Term::Kind::kNumber) || !graph.constant(value.nodes[0])) {
    source.fail(expression.at,
                "this must be a plain number; for a vector, declare a parameter for each component, and "
                "for a value of each agent, give a distribution in the scenario");
  }
  if (graph[value.nodes[0]].type == Type::kWhole) return static_cast<std::int32_t>(graph[value.nodes[0]].k);
  return as_decimal(lane::from_bits(graph[lone.lowering.real(value)].k));
}

bool starts_as_vector(const Source& source, const Rule& rule, std::uint32_t dimensions,
                      const Declaration& column) {
  const bool is_vector =
      LoneRule(source, rule, dimensions).lowering.evaluate(*column.value).is(Term::Kind::kVector);
  if (is_vector && column.whole) source.fail(column.at, "a vector cannot be whole; remove whole=True");
  return is_vector;
}

const Names& always_there() {
  static const Names kNames{"dt",    "time", "step_number", "pi",   "inf",   "peers",
                            "world", "zone", "self",        "True", "False", "None"};
  return kNames;
}

bool is_reserved_name(std::string_view name) { return std::ranges::count(always_there(), name) > 0; }

}  // namespace drover::language
