// Lowers what follows a dot or stands in square brackets: the members of agents, populations, the world and
// the zone.
#include <fmt/format.h>

#include <algorithm>

#include "host/language/lowering.h"

namespace drover::language {
namespace {

std::optional<std::uint32_t> column_named(const RuleInfo& rule, const std::string& name) {
  const std::span columns = rule.public_columns();
  const auto found = std::ranges::find(columns, name, &Column::name);
  if (found == columns.end() || found->kind == ColumnKind::kDerived) return std::nullopt;
  return static_cast<std::uint32_t>(found - columns.begin());
}

bool is_member(const Declaration& declared) {
  using enum Declaration::Kind;
  return declared.kind == kColumn || declared.kind == kLink || declared.kind == kParameter;
}

std::string no_such(std::string_view owner, const Expression& member, const Names& names) {
  const std::string hint = suggestion(member.text, names);
  return fmt::format("{} has no {}; {}{} has {}", owner, in_quotes(member.text), hint,
                     hint.empty() ? "it" : "It", list_of(names, "and"));
}

}  // namespace

Term Lowering::attribute(const Expression& expression) {
  const Argument owner = evaluate(expression.parts[0]);
  const std::string& name = expression.text;
  switch (owner.kind) {
    case Term::Kind::kAgent: return member_of_agent(owner, expression);
    case Term::Kind::kAgents: return member_of_population(owner, expression);
    case Term::Kind::kVector: {
      Names axes{"x", "y", "z"};
      axes.resize(context_.dimensions);
      const auto axis = std::ranges::find(axes, name);
      if (axis != axes.end()) {
        return {.kind = Term::Kind::kNumber,
                .nodes = {owner.nodes[axis - axes.begin()], kNoNode, kNoNode},
                .place = owner.place};
      }
      fail(expression.at, no_such("a vector in this world", expression, axes) + "; its size is length(v)");
    }
    case Term::Kind::kWorld:
      if (name != "min" && name != "max") {
        fail(expression.at, no_such("the world", expression, {"min", "max"}));
      }
      return vector_input(name == "min" ? Input::Kind::kWorldMin : Input::Kind::kWorldMax);
    case Term::Kind::kZone:
      if (name != "centre" && name != "radius") {
        fail(expression.at, no_such("the zone", expression, {"centre", "radius", "contains(point)"}));
      }
      require_zone(owner.at);
      return name == "centre" ? vector_input(Input::Kind::kZoneCentre)
                              : Term::of(input(Type::kReal, {Input::Kind::kZoneRadius}));
    default: fail_on_kind(owner, "an agent or a vector");
  }
}

Term Lowering::member_of_agent(const Argument& agent, const Expression& member) {
  const std::string& name = member.text;
  const PopulationContext& population = context_.populations[agent.population];
  if (phase_.kind == Phase::Kind::kColumnStarts) require_self(member.at, "reading an agent");
  if (!agent.is_self && agent.other == kNoNode) {
    check(graph_.apply(Op::kNot, exists(agent.population, agent.nodes[0])), member.at,
          fmt::format("this reads {} from None; test the agent first, as in `if other:`", excerpt(name)));
  }
  if (name == "id") return Term::of(agent.nodes[0]);
  if (name == "position") return position_of(agent);
  if (name == "offset" || name == "distance") {
    require_self(member.at, name);
    if (agent.is_self) fail(member.at, fmt::format("only another agent has {0}; write other.{0}", name));
    return name == "offset" ? offset_of(agent) : Term::of(length(offset_of(agent)));
  }
  if (name == "moved") {
    if (phase_.kind != Phase::Kind::kMetrics) {
      fail(member.at, "`moved` is known only in a metric; in a step, keep the move in a column");
    }
    const Term now = position_of(agent);
    return by_axis([&](std::uint32_t axis) {
      return wrap(graph_.apply(Op::kSubtract, now.nodes[axis], read_before(agent, axis, true)), axis);
    });
  }
  const Declaration* declared = population.rule != nullptr ? population.rule->find(name) : nullptr;
  if (declared != nullptr && is_member(*declared)) return declared_member(agent, *declared);
  if (const std::optional<Term> value = built_in_member(agent, name)) return *value;

  Names names{"id", "position"};
  if (!agent.is_self) names = names + (has_self() ? Names{"offset", "distance"} : Names{"moved"});
  if (population.rule != nullptr) {
    for (const Declaration& one : population.rule->declarations) {
      if (is_member(one)) names.push_back(one.name);
    }
  } else {
    if (column_named(*population.info.rule, "vx")) names.emplace_back("velocity");
    names = names + names_of(population.info.rule->public_columns().subspan(2));
  }
  fail(member.at, no_such("an agent of " + population.info.name, member, names));
}

Term Lowering::declared_member(const Term& agent, const Declaration& declared) {
  if (declared.columns == 0) {
    const auto number = static_cast<std::uint32_t>(
        &declared - context_.populations[agent.population].rule->declarations.data());
    const NodeId value = input(declared.whole ? Type::kWhole : Type::kReal,
                               {Input::Kind::kParameter, agent.population, number});
    if (context_.populations[agent.population].infinite.contains(declared.name)) graph_.mark_infinite(value);
    return Term::of(value);
  }
  if (declared.columns > 1) {
    return by_axis([&](std::uint32_t axis) { return read(agent, declared.first_column + axis); });
  }
  const NodeId value = read(agent, declared.first_column);
  return declared.kind == Declaration::Kind::kLink
             ? agent_with_id(target_of(agent.population, declared), value)
             : Term::of(value);
}

/// A column by its name in files. Two that end in x and y are also a vector.
std::optional<Term> Lowering::built_in_member(const Term& agent, const std::string& name) {
  const RuleInfo& rule = *context_.populations[agent.population].info.rule;
  if (const auto column = column_named(rule, name)) {
    Term value = Term::of(read(agent, *column));
    if (*column < context_.dimensions) {
      value.place = agent.is_self ? Term::Place::kOfSelf : Term::Place::kOfOther;
    }
    return value;
  }
  const std::string stem = name == "velocity" ? "v" : name + '_';
  const auto x = column_named(rule, stem + 'x');
  const auto y = column_named(rule, stem + 'y');
  if (!x || !y || rule.is_programmed()) return std::nullopt;
  return by_axis([&](std::uint32_t axis) { return read(agent, axis == 0 ? *x : *y); });
}

Term Lowering::member_of_population(const Argument& agents, const Expression& member) {
  const std::string& name = member.text;
  const std::uint32_t index = agents.whom.population;
  const PopulationContext& population = context_.populations[index];
  const bool measures = phase_.kind == Phase::Kind::kMetrics;
  if (phase_.kind == Phase::Kind::kColumnStarts) require_self(member.at, "reading a population");
  const Declaration* declared = population.rule != nullptr ? population.rule->find(name) : nullptr;
  if (declared != nullptr && agents.whom.kind == program::Loop::Kind::kAll) {
    if (declared->kind == Declaration::Kind::kLink) {
      return {.kind = Term::Kind::kLink,
              .whom = {.kind = program::Loop::Kind::kLinking,
                       .population = index,
                       .link = declared->first_column,
                       .seeker = target_of(index, *declared)}};
    }
    if (declared->kind == Declaration::Kind::kParameter && declared->columns == 0) {
      return declared_member({.kind = Term::Kind::kAgent, .population = index}, *declared);
    }
    if (declared->kind == Declaration::Kind::kMetric && measures) return Term::of(metric(index, *declared));
  }
  Names metrics;
  for (std::uint32_t number = 0; measures && number < population.info.rule->metrics.size(); ++number) {
    const Metric& one = population.info.rule->metrics[number];
    if (!contains(one.variants, population.info.variant)) continue;
    if (metrics.emplace_back(one.name) != lower_case(name)) continue;
    if (population.rule != nullptr) {
      for (const Declaration& own_metric : population.rule->declarations) {
        if (own_metric.kind == Declaration::Kind::kMetric && lower_case(own_metric.name) == one.name) {
          return Term::of(metric(index, own_metric));
        }
      }
      return Term::of(share_in_zone(index));
    }
    if (one.word >= 0) return {.kind = Term::Kind::kBuiltInMetric, .population = index, .number = number};
    fail(member.at, fmt::format("{} is finished only after the step has ended; write the quantity as an "
                                "expression over the agents",
                                name));
  }
  fail(member.at, fmt::format("a set of agents has no {}; {}write a reduction, such as mean(agent.{} for "
                              "agent in ...), or count(...){}",
                              in_quotes(name), suggestion(name, metrics), excerpt(name),
                              metrics.empty() ? "" : ". Its metrics are " + list_of(metrics, "and")));
}

Term Lowering::subscript(const Expression& expression) {
  const Argument owner = evaluate(expression.parts[0]);
  if (owner.is(Term::Kind::kVector)) fail(expression.at, "write a vector's components as v.x and v.y");
  if (!owner.is(Term::Kind::kAgents)) fail_on_kind(owner, "a population");
  if (owner.whom.kind != program::Loop::Kind::kAll) {
    fail(expression.at,
         "neighbours have no order; for the nearest, write argmin(other.distance for other in nearest(peers, "
         "1))");
  }
  const std::uint32_t population = owner.whom.population;
  const NodeId id = whole(evaluate(expression.parts[1]), "an id");
  const NodeId valid = exists(population, id);
  check(graph_.apply(Op::kNot, valid), expression.at,
        fmt::format("there is no agent with this id in {}; ids run from 0 to count - 1",
                    context_.populations[population].info.name));
  return agent_with_id(population, graph_.select(valid, id, graph_.whole(-1)));
}

Term Lowering::self() {
  Term agent = agent_with_id(*own_, graph_.input({Op::kId, Type::kWhole}, kOnState | kOnSelf));
  agent.is_self = true;
  return agent;
}

Term Lowering::agent_with_id(std::uint32_t population, NodeId id) {
  return {Term::Kind::kAgent, {id, kNoNode, kNoNode}, population};
}

Term Lowering::population_term(std::uint32_t population) {
  return {.kind = Term::Kind::kAgents, .whom = {program::Loop::Kind::kAll, population}};
}

std::uint32_t Lowering::target_of(std::uint32_t population, const Declaration& link) const {
  const PopulationContext& owner = context_.populations[population];
  return link.value->text == "peers" ? population : owner.bound.at(link.value->text);
}

NodeId Lowering::exists(std::uint32_t population, NodeId id) {
  const NodeId below =
      graph_.apply(Op::kLessWhole, id, input(Type::kWhole, {Input::Kind::kCount, population}));
  return graph_.apply(Op::kAnd, graph_.apply(Op::kLessWhole, graph_.whole(-1), id), below);
}

NodeId Lowering::read(const Term& agent, std::uint32_t column) {
  const auto written = written_.find(column);
  if (written == written_.end() || agent.population != own_) return read_before(agent, column);
  if (agent.is_self) return written->second;
  // Any agent may turn out to be self. A reduction, which all agents may share, sees even self as it was.
  if (!reducing_.empty()) return read_before(agent, column);
  const NodeId is_self = graph_.apply(Op::kEqualWhole, agent.nodes[0], self().nodes[0]);
  return graph_.select(is_self, written->second, read_before(agent, column));
}

/// A column as it was before the phase. With `before_step`, a metric gets it as it was before the whole step.
NodeId Lowering::read_before(const Term& agent, std::uint32_t column, bool before_step) {
  const PopulationContext& population = context_.populations[agent.population];
  const RuleInfo* rule = population.info.rule;
  const Type type = rule != nullptr && rule->columns[column].integer ? Type::kWhole : Type::kReal;
  if (agent.is_self) return graph_.input({.op = Op::kLoad, .type = type, .k = column}, kOnState | kOnSelf);
  // A stage cannot load these two from its own row: the old z has been overwritten, and a built-in link is a
  // row.
  const bool is_link = rule != nullptr && rule->columns[column].kind == ColumnKind::kLink;
  const bool needs_copy = is_link || (before_step && column == 2);
  const std::uint32_t k = column + (before_step ? kBeforeStep : 0);
  if (agent.other != kNoNode && !needs_copy) {
    return graph_.input({.op = Op::kOther, .type = type, .k = k, .index = agent.other},
                        graph_[agent.other].depends);
  }
  const NodeId valid = exists(agent.population, agent.nodes[0]);
  const NodeId id = graph_.select(valid, agent.nodes[0], graph_.whole(0));
  return graph_.input({Op::kGather, type, {id, kNoNode, kNoNode}, k, agent.population}, kOnState);
}

Term Lowering::position_of(const Argument& agent) {
  const PopulationInfo& population = context_.populations[agent.population].info;
  if (population.rule->derived()) {
    fail(agent.at,
         fmt::format("{} have no positions during a step; use their other columns", population.name));
  }
  Term position = by_axis([&](std::uint32_t axis) { return read(agent, axis); });
  position.place = agent.is_self ? Term::Place::kOfSelf : Term::Place::kOfOther;
  return position;
}

Term Lowering::offset_of(const Argument& agent) {
  position_of(agent);
  return by_axis([&](std::uint32_t axis) {
    const NodeId here = read_before(self(), axis);
    const NodeId offset = wrap(graph_.apply(Op::kSubtract, read_before(agent, axis), here), axis);
    if (agent.other == kNoNode) return offset;
    const bool wraps = context_.edges == program::Edges::kPeriodic;
    const std::array operands{here, wraps ? graph_[offset].operands[1] : kNoNode,
                              wraps ? graph_[offset].operands[2] : kNoNode};
    return graph_.input({Op::kOffset, Type::kReal, operands, axis, agent.other}, graph_[offset].depends);
  });
}

void Lowering::require_zone(Position at) const {
  if (!context_.has_zone) fail(at, "the scenario has no zone; add a table [zone] with a centre and a radius");
}

NodeId Lowering::in_zone(const Term& point, Input::Kind radius, Position at) {
  require_zone(at);
  const Term centre = vector_input(Input::Kind::kZoneCentre);
  const Term way = by_axis([&](std::uint32_t axis) {
    return wrap(graph_.apply(Op::kSubtract, point.nodes[axis], centre.nodes[axis]), axis);
  });
  const NodeId distance2 = checked_number(dot(way, way), at);
  const NodeId size = input(Type::kReal, {radius});
  return graph_.apply(Op::kLess, distance2, graph_.apply(Op::kMultiply, size, size));
}

}  // namespace drover::language
