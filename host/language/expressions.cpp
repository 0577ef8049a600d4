// Lowers names, conditions and the conversions between kinds of value.
#include <fmt/format.h>

#include <algorithm>

#include "host/language/advice.h"
#include "host/language/lowering.h"

namespace drover::language {

Argument Lowering::evaluate(const Expression& expression) {
  spend(expression.at);
  if (++depth_ > 2 * kMostNesting) {
    fail(expression.at,
         fmt::format("with its helpers inlined, this nests deeper than the limit of {} levels; split it "
                     "into several assignments",
                     2 * kMostNesting));
  }
  Argument value{evaluate_kind(expression), expression.at};
  --depth_;
  return value;
}

Term Lowering::evaluate_kind(const Expression& expression) {
  using Kind = Expression::Kind;
  switch (expression.kind) {
    case Kind::kWhole: return Term::of(graph_.whole(static_cast<std::int32_t>(expression.number)));
    case Kind::kReal: return Term::of(graph_.real(static_cast<float>(expression.number)));
    case Kind::kName: return look_up(expression);
    case Kind::kAttribute: return attribute(expression);
    case Kind::kSubscript: return subscript(expression);
    case Kind::kCall: return call(expression);
    case Kind::kUnary: return unary(expression);
    case Kind::kComparison: return comparisons(expression);
    case Kind::kConditional: return conditional(expression);
    case Kind::kBinary: {
      if (expression.text == "and" || expression.text == "or") return logic(expression);
      const Argument left = evaluate(expression.parts[0]);
      return binary(expression.text, left, evaluate(expression.parts[1]), expression.at);
    }
    case Kind::kGenerator:
      fail(expression.at,
           "rules have no lists; put this straight into sum, mean, min, max, any, all, count, argmin or "
           "argmax");
    default:
      fail(expression.at,
           "rules have no text values; for a state, use a number, and for a population, declare "
           "`herd = population(\"name\")`");
  }
}

Term Lowering::look_up(const Expression& name) {
  const auto& locals = frames_.back().locals;
  if (const auto local = locals.find(name.text); local != locals.end()) {
    if (!local->second.is(Term::Kind::kUndefined)) return local->second;
    fail(name.at,
         fmt::format("{} is not set in every branch above, or not to the same kind of value; give it a value "
                     "before the `if`, such as 0 or vec(0, 0)",
                     name.text));
  }
  if (const std::optional<Term> value = look_up_always_there(name)) return *value;
  if (!own_) {
    if (const std::optional<Term> value = look_up_in_scenario(name)) return *value;
  } else if (const Declaration* declared = own().rule->find(name.text)) {
    return look_up_declared(*declared, name.at);
  }
  fail_on_name(name);
}

Term Lowering::look_up_declared(const Declaration& declared, Position at) {
  const std::string& name = declared.name;
  switch (declared.kind) {
    case Declaration::Kind::kPopulation: return population_term(own().bound.at(name));
    case Declaration::Kind::kParameter:
      if (declared.columns > 0 && phase_.kind == Phase::Kind::kMetrics) {
        fail(at, fmt::format(
                     "each agent has its own {0} in this scenario; write mean(agent.{0} for agent in peers)",
                     name));
      }
      return declared_member(self(), declared);
    case Declaration::Kind::kConstant: {
      tables_.used_constants.insert(&declared);
      enter({.name = name, .may_draw = false}, at);
      const Term value = evaluate(*declared.value);
      frames_.pop_back();
      return value;
    }
    case Declaration::Kind::kMetric:
      if (phase_.kind == Phase::Kind::kMetrics) return Term::of(metric(*own_, declared));
      fail(at, fmt::format("the metric {} is taken after the step; write its expression here, or as a "
                           "constant that both use",
                           name));
    case Declaration::Kind::kColumn:
    case Declaration::Kind::kLink:
      fail(at, fmt::format("{0} is a column, so say whose: {1}", name,
                           has_self() ? fmt::format("write self.{0} or other.{0}", name)
                           : phase_.kind == Phase::Kind::kMetrics
                               ? fmt::format("write mean(agent.{} for agent in peers)", name)
                               : fmt::format("write self.{} in `def start(self):`", name)));
    default: fail(at, fmt::format("{0} is a function; call it, as in {0}(...)", name));
  }
}

std::optional<Term> Lowering::look_up_always_there(const Expression& name) {
  const std::string& text = name.text;
  const auto step_word = [&](std::uint32_t word) {
    return graph_.input({.op = Op::kStep, .type = Type::kWhole, .k = word}, kOnState);
  };
  // Metrics see the result of a step, and so count that step too.
  const bool after_step = phase_.kind == Phase::Kind::kMetrics;
  if (text == "True" || text == "False") return Term::of(graph_.truth(text == "True"));
  if (text == "None") return Term{Term::Kind::kNone};
  if (text == "pi" || text == "inf") return Term::of(graph_.real(text == "pi" ? kPi : INFINITY));
  if (text == "dt") return Term::of(input(Type::kReal, {Input::Kind::kDt}));
  if (text == "world") return Term{Term::Kind::kWorld};
  if (text == "zone") return Term{Term::Kind::kZone};
  if (text == "peers" && own_) return population_term(*own_);
  if (text == "self") {
    require_self(name.at, "`self`");
    return self();
  }
  if (text == "step_number") {
    const NodeId number =
        after_step ? graph_.apply(Op::kAddWhole, step_word(0), graph_.whole(1)) : step_word(0);
    check(graph_.apply(Op::kLessWhole, number, graph_.whole(0)), name.at,
          "step_number has outgrown a whole number; use time");
    return Term::of(number);
  }
  if (text != "time") return std::nullopt;
  // The lower word converts as a signed number, so where that is negative the upper word gains one.
  const NodeId negative = graph_.apply(Op::kLessWhole, step_word(0), graph_.whole(0));
  const NodeId upper =
      graph_.select(negative, graph_.apply(Op::kAddWhole, step_word(1), graph_.whole(1)), step_word(1));
  const NodeId lower = graph_.apply(Op::kToReal, step_word(0));
  NodeId steps = graph_.apply(Op::kFma, graph_.apply(Op::kToReal, upper), graph_.real(0x1p32f), lower);
  if (after_step) steps = graph_.apply(Op::kAdd, steps, graph_.real(1));
  return Term::of(graph_.apply(Op::kMultiply, steps, input(Type::kReal, {Input::Kind::kDt})));
}

std::optional<Term> Lowering::look_up_in_scenario(const Expression& name) {
  const std::string lower = lower_case(name.text);
  for (std::uint32_t index = 0; index < context_.populations.size(); ++index) {
    if (context_.populations[index].info.name == lower) return population_term(index);
  }
  for (const auto& [key, source] : context_.metrics) {
    if (key != lower) continue;
    enter({key}, name.at);
    const Source* const user = std::exchange(source_, &source);
    spent_ += static_cast<int>(source.text.size() / 4);
    const NodeId value = measure(parse_expression(source));
    source_ = user;
    frames_.pop_back();
    return Term::of(value);
  }
  return std::nullopt;
}

void Lowering::fail_on_name(const Expression& name) const {
  const std::string& text = name.text;
  if (const std::string_view advice = advice_on_name(text); !advice.empty()) fail(name.at, advice);
  if (std::ranges::count(function_names(), text) > 0) {
    fail(name.at, fmt::format("{0} is a function; call it, as in {0}(...)", text));
  }
  if (text == "position" || text == "id") {
    fail(name.at, fmt::format("say whose {0}: write self.{0} or other.{0}", text));
  }
  Names known;
  for (const auto& [local, value] : frames_.back().locals) known.push_back(local);
  Names populations;
  for (const PopulationContext& population : context_.populations) {
    populations.push_back(population.info.name);
  }
  if (text == "peers") {
    fail(name.at, "only a rule has peers; here, write the population's name: " + list_of(populations));
  }
  for (const PopulationContext& population : context_.populations) {
    if (own_ || std::ranges::count(population.info.rule->metrics, text, &Metric::name) == 0) continue;
    fail(name.at, fmt::format("say whose metric this is, as in {}.{}", population.info.name, text));
  }
  if (own_ && std::ranges::count(populations, text) > 0) {
    fail(
        name.at,
        text == own().info.name
            ? "a rule calls its own population `peers`"
            : fmt::format("declare this population at the top of the rule: {0} = population(\"{0}\")", text));
  }
  for (const std::string& one : own_ ? names_of(own().rule->declarations) : populations) known.push_back(one);
  for (const auto& [key, source] : context_.metrics) {
    if (!own_) known.push_back(key);
  }
  known = known + always_there();
  const std::string hint = suggestion(text, known + function_names());
  const std::string remedy =
      own_ ? fmt::format("assign it first, or declare it at the top, as in {} = parameter(1)", excerpt(text))
           : "the populations are " + list_of(populations, "and");
  fail(name.at, fmt::format("there is no name {}; {}", in_quotes(text),
                            hint.empty() ? remedy : std::string(trim(hint))));
}

/// As in Python, the result is one of the operands, if they are of one kind.
Term Lowering::logic(const Expression& expression) {
  const bool is_and = expression.text == "and";
  const Argument left = evaluate(expression.parts[0]);
  const NodeId holds = truth(left);
  const NodeId goes_on = is_and ? holds : graph_.apply(Op::kNot, holds);
  const Argument right = where(goes_on, [&] { return evaluate(expression.parts[1]); });
  const auto is_truth = [&](const Term& term) {
    return term.is(Term::Kind::kNumber) && graph_[term.nodes[0]].type == Type::kMask;
  };
  const bool only_conditions = left.is_only_condition || right.is_only_condition;
  if (!only_conditions && !(is_truth(left) && is_truth(right))) {
    if (const std::optional<Term> chosen = merge(goes_on, right, left)) return *chosen;
  }
  Term both = Term::of(
      graph_.apply(is_and ? Op::kAnd : Op::kOr, holds, where(goes_on, [&] { return truth(right); })));
  const auto is_number = [&](const Term& term) { return term.is(Term::Kind::kNumber) && !is_truth(term); };
  both.is_only_condition = only_conditions || is_number(left) || is_number(right);
  return both;
}

Term Lowering::conditional(const Expression& expression) {
  const NodeId condition = truth(evaluate(expression.parts[1]));
  const Argument yes = where(condition, [&] { return evaluate(expression.parts[0]); });
  const Argument no = where(graph_.apply(Op::kNot, condition), [&] { return evaluate(expression.parts[2]); });
  if (const std::optional<Term> chosen = merge(condition, yes, no)) return *chosen;
  if (yes.is(Term::Kind::kAgents)) {
    fail(yes.at,
         "a condition cannot choose a set of agents; choose the radius instead, or reduce over each set");
  }
  fail(no.at,
       "the two sides of this `if` are different kinds of value; make them the same, such as vec(0, 0) in "
       "place of 0");
}

std::optional<Term> Lowering::merge(NodeId condition, const Term& a, const Term& b) {
  using Kind = Term::Kind;
  if (a.kind == b.kind && a.nodes == b.nodes && a.population == b.population && a.number == b.number &&
      a.whom == b.whom && a.is_self == b.is_self) {
    return a;
  }
  if (a.is(Kind::kNumber) && b.is(Kind::kNumber)) {
    if (a.is_only_condition || b.is_only_condition) {
      const NodeId if_true = truth({a});
      return Term{.kind = Kind::kNumber,
                  .nodes = {graph_.select(condition, if_true, truth({b})), kNoNode, kNoNode},
                  .is_only_condition = true};
    }
    const Type one = graph_[a.nodes[0]].type;
    const Type other = graph_[b.nodes[0]].type;
    const auto convert = [&](const Term& number) {
      return one == other                                 ? number.nodes[0]
             : one == Type::kReal || other == Type::kReal ? real({number})
                                                          : whole({number}, "");
    };
    const NodeId if_true = convert(a);
    return Term::of(graph_.select(condition, if_true, convert(b)));
  }
  if (a.is(Kind::kVector) && b.is(Kind::kVector)) {
    return by_axis(
        [&](std::uint32_t axis) { return graph_.select(condition, a.nodes[axis], b.nodes[axis]); });
  }
  const Term& agent = a.is(Kind::kAgent) ? a : b;
  const auto fits = [&](const Term& one) {
    return one.is(Kind::kNone) || (one.is(Kind::kAgent) && one.population == agent.population);
  };
  if (!fits(a) || !fits(b)) return std::nullopt;
  const NodeId nobody = graph_.whole(-1);
  return agent_with_id(agent.population, graph_.select(condition, a.is(Kind::kNone) ? nobody : a.nodes[0],
                                                       b.is(Kind::kNone) ? nobody : b.nodes[0]));
}

NodeId Lowering::real(const Argument& value) {
  if (value.is_only_condition) {
    fail(value.at, "this is an agent in one case and a number in the other; write `a if condition else b`");
  }
  if (!value.is(Term::Kind::kNumber)) {
    fail_on_kind(value, "a number",
                 value.is(Term::Kind::kVector)   ? "take its length(v), or a component such as v.x"
                 : value.is(Term::Kind::kAgent)  ? "take one of its values, such as .distance or .id"
                 : value.is(Term::Kind::kAgents) ? "write count(agents), or a reduction over them"
                                                 : "");
  }
  const NodeId node = value.nodes[0];
  if (graph_[node].type != Type::kMask) {
    return graph_[node].type == Type::kReal ? node : graph_.apply(Op::kToReal, node);
  }
  const NodeId one = graph_.real(1);
  return graph_.select(node, one, graph_.real(0));
}

NodeId Lowering::whole(const Argument& value, std::string_view what) {
  if (!value.is(Term::Kind::kNumber)) fail_on_kind(value, "a whole number");
  real(value);
  const NodeId node = value.nodes[0];
  if (graph_[node].type == Type::kReal) {
    fail(value.at, fmt::format("{} needs a whole number, but this is a float; write floor(x), or declare "
                               "what it is made of with whole=True",
                               what));
  }
  const NodeId one = graph_.whole(1);
  return graph_[node].type == Type::kWhole ? node : graph_.select(node, one, graph_.whole(0));
}

NodeId Lowering::truth(const Argument& value) {
  if (value.is(Term::Kind::kNone)) return graph_.truth(false);
  if (value.is(Term::Kind::kAgent)) {
    return value.is_self || value.other != kNoNode
               ? graph_.truth(true)
               : graph_.apply(Op::kLessWhole, graph_.whole(-1), value.nodes[0]);
  }
  if (!value.is(Term::Kind::kNumber)) {
    fail_on_kind(value, "a condition",
                 value.is(Term::Kind::kVector)   ? "write length(v) > 0"
                 : value.is(Term::Kind::kAgents) ? "write count(agents) > 0"
                                                 : "");
  }
  if (graph_[value.nodes[0]].type == Type::kMask) return value.nodes[0];
  return compare("!=", value, {Term::of(graph_.whole(0))}, value.at);
}

const Argument& Lowering::vector(const Argument& value) const {
  if (value.is(Term::Kind::kVector)) return value;
  fail_on_kind(value, "a vector",
               value.is(Term::Kind::kAgent) ? "take its .position or .offset" : "write vec(x, y)");
}

}  // namespace drover::language
