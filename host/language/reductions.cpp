// Lowers sets of agents, the reductions over them, and metrics.
#include <fmt/format.h>

#include <algorithm>

#include "host/language/lowering.h"

namespace drover::language {

Term Lowering::some_agents(const std::string& name, const Arguments& given, Position at) {
  using Kind = program::Loop::Kind;
  require_self(at, name + "()");
  Term agents{.kind = Term::Kind::kAgents, .whom = given[0].whom};
  Whom& whom = agents.whom;
  if (name == "linking") {
    if (!given[0].is(Term::Kind::kLink)) {
      fail_on_kind(given[0], "a population's link", "write linking(herd.dog) or linking(peers.leader)");
    }
    if (whom.seeker != *own_) {
      fail(given[0].at, fmt::format("this links to {}, so it never names an agent of {}",
                                    context_.populations[whom.seeker].info.name, own().info.name));
    }
    whom.id = self().nodes[0];
    return agents;
  }
  if (!given[0].is(Term::Kind::kAgents) || whom.kind != Kind::kAll) {
    fail_on_kind(given[0], "a whole population", "write peers, or a name declared as population(\"...\")");
  }
  position_of({agent_with_id(whom.population, graph_.whole(0)), given[0].at});
  const bool own_kind = whom.population == *own_;
  whom.seeker = *own_;
  whom.id = own_kind ? self().nodes[0] : graph_.whole(-1);
  whom.origin = by_axis([&](std::uint32_t axis) { return read_before(self(), axis); }).nodes;
  const NodeId reach = checked_number(real(given[1]), given[1].at);
  const NodeId not_negative = graph_.apply(Op::kMax, reach, graph_.real(0));
  if (name == "near") {
    whom.kind = Kind::kNear;
    whom.reach = not_negative;
    return agents;
  }
  constexpr float kMostNearest = 256;
  const NodeId bounded =
      graph_.apply(Op::kFloor, graph_.apply(Op::kMin, not_negative, graph_.real(kMostNearest)));
  check(graph_.apply(Op::kNot, graph_.apply(Op::kEqual, bounded, reach)), given[1].at,
        fmt::format(
            "the k of nearest must be a whole number from 0 to {}; for more, use near(population, radius)",
            kMostNearest));
  const NodeId all = graph_.apply(Op::kToReal, input(Type::kWhole, {Input::Kind::kCount, whom.population}));
  const NodeId others = graph_.apply(Op::kSubtract, all, graph_.real(own_kind ? 1 : 0));
  whom.kind = Kind::kNearest;
  whom.reach = graph_.apply(Op::kToWhole, graph_.apply(Op::kMin, bounded, others));
  return agents;
}

Term Lowering::begin_reduction(Whom whom, Position at) {
  if (phase_.kind == Phase::Kind::kColumnStarts) require_self(at, "a reduction");
  if (reducing_.size() == kMostReductionLevels) {
    fail(at, fmt::format("reductions may lie {} deep within each other", kMostReductionLevels));
  }
  whom.level = static_cast<int>(reducing_.size());
  const NodeId other = graph_.other(whom);
  Term agent = agent_with_id(
      whom.population,
      graph_.input({.op = Op::kOtherId, .type = Type::kWhole, .index = other}, graph_[other].depends));
  agent.other = other;
  reducing_.push_back({agent, at, checks_.size(), conditions_.size()});
  return agent;
}

/// The conditions under which the innermost reduction is reached, without those that vary within an outer
/// one.
NodeId Lowering::loop_guard(Dependence left_out) {
  NodeId guard = graph_.truth(true);
  for (const NodeId condition : std::span(conditions_).first(reducing_.back().outer_conditions)) {
    if ((graph_[condition].depends & left_out) == 0) guard = graph_.apply(Op::kAnd, guard, condition);
  }
  return guard;
}

NodeId Lowering::reduction(Op op, NodeId term, NodeId condition) {
  const NodeId other = reducing_.back().agent.other;
  const Whom whom = graph_.whom_of(other);
  NodeId guard = loop_guard(kOnOthers);
  if (whom.kind == program::Loop::Kind::kNearest) {
    guard = graph_.apply(Op::kAnd, guard, graph_.apply(Op::kLessWhole, graph_.whole(0), whom.reach));
  }
  const NodeId result = graph_.reduce(op, other, term, condition, guard);
  const Position at = reducing_.back().at;
  if ((graph_[result].depends & kOnOthers) != 0) {
    fail(at,
         "this reduction depends on the agent of the one round it; keep the inner result in a column in "
         "`sense`, and reduce over that column in `step`");
  }
  if (op == Op::kSum && graph_.is_shared(result)) check_finite(term, at, "a term of this sum is not finite");
  return result;
}

/// A loop has no effects, so a check within one becomes a count of the agents that fail it.
void Lowering::end_reduction() {
  const Reduction reduced = reducing_.back();
  conditions_.resize(reduced.outer_conditions);
  std::vector<PendingCheck> inner(checks_.begin() + static_cast<std::ptrdiff_t>(reduced.first_check),
                                  checks_.end());
  checks_.resize(reduced.first_check);
  for (PendingCheck& pending : inner) {
    spend(pending.at);
    const NodeId reached = graph_.all_of(std::span(pending.conditions).subspan(reduced.outer_conditions));
    const NodeId fails = graph_.apply(Op::kAnd, reached, pending.fails);
    const NodeId failures = reduction(Op::kSumWhole, graph_.whole(1), fails);
    // The stage that takes a shared reduction can make its checks, and name the agent that fails one, unless
    // it depends on self or on an outer agent whether the reduction is reached.
    if (graph_.is_shared(failures) && loop_guard(kOnOthers | kOnSelf) == loop_guard(0)) {
      pending.words.population = context_.populations[reduced.agent.population].info.name;
      const NodeId guarded = graph_.apply(Op::kAnd, loop_guard(0), fails);
      phase_.shared_checks.push_back(
          {reduced.agent.other, {guarded, number_of(std::move(pending.words), pending.at)}});
    } else {
      checks_.push_back({graph_.apply(Op::kLessWhole, graph_.whole(0), failures), conditions_,
                         std::move(pending.words), pending.at});
    }
  }
  reducing_.pop_back();
  for (const auto& [total, estimate] : reduced.estimates) check_overflow(total, estimate, reduced.at);
}

Term Lowering::count(const Expression& argument) {
  if (argument.kind == Expression::Kind::kGenerator) return reduce("count", argument);
  const Argument agents = evaluate(argument);
  if (!agents.is(Term::Kind::kAgents)) {
    fail_on_kind(agents, "a set of agents", "write count(peers) or count(near(peers, radius))");
  }
  if (agents.whom.kind == program::Loop::Kind::kAll) {
    return Term::of(input(Type::kWhole, {Input::Kind::kCount, agents.whom.population}));
  }
  begin_reduction(agents.whom, argument.at);
  const NodeId one = graph_.whole(1);
  const NodeId total = reduction(Op::kSumWhole, one, graph_.truth(true));
  end_reduction();
  return Term::of(total);
}

Term Lowering::reduce(const std::string& name, const Expression& generator) {
  const Argument agents = evaluate(generator.parts[1]);
  if (!agents.is(Term::Kind::kAgents)) {
    fail_on_kind(agents, "a set of agents",
                 "write peers, a population, near(...), nearest(...) or linking(...)");
  }
  const Term agent = begin_reduction(agents.whom, generator.at);
  const auto hidden = frames_.back().locals.extract(generator.text);
  frames_.back().locals.emplace(generator.text, agent);
  NodeId condition = graph_.truth(true);
  for (const Expression& filter : std::span(generator.parts).subspan(2)) {
    const NodeId holds = truth(evaluate(filter));
    conditions_.push_back(holds);
    condition = graph_.apply(Op::kAnd, condition, holds);
  }
  const Argument term = evaluate(generator.parts[0]);
  Term result = reduce_terms(name, term, condition);
  if (name == "mean") result.place = term.place;
  frames_.back().locals.erase(generator.text);
  if (hidden) frames_.back().locals.emplace(generator.text, hidden.mapped());
  end_reduction();
  return result;
}

Term Lowering::reduce_terms(const std::string& name, const Argument& term, NodeId condition) {
  const NodeId zero = graph_.whole(0);
  const auto count_where = [&](NodeId holds) { return reduction(Op::kSumWhole, graph_.whole(1), holds); };
  const bool is_truth = term.is(Term::Kind::kNumber) && graph_[term.nodes[0]].type == Type::kMask;
  if (name == "count" && term.is(Term::Kind::kNumber) && !is_truth && graph_.constant(term.nodes[0]) != 1U) {
    fail(term.at, "it is unclear what to count; write count(other for other in agents if condition)");
  }
  if (name == "count" && !is_truth) return Term::of(count_where(condition));
  if (name == "all") {
    return Term::of(graph_.apply(
        Op::kEqualWhole, count_where(graph_.apply(Op::kAnd, condition, graph_.apply(Op::kNot, truth(term)))),
        zero));
  }
  if (name == "any") {
    return Term::of(
        graph_.apply(Op::kLessWhole, zero, count_where(graph_.apply(Op::kAnd, condition, truth(term)))));
  }

  if (name != "sum" && name != "mean" && name != "count") {
    // Adding zero makes -0 and 0 the same value, so that the lower id settles their tie on every back end.
    const bool greatest = name.ends_with("max");
    const NodeId value = checked_number(real(term), term.at);
    const NodeId none = graph_.real(0);
    const NodeId least =
        reduction(Op::kLeast, graph_.apply(greatest ? Op::kSubtract : Op::kAdd, none, value), condition);
    const NodeId id = graph_.second(least);
    if (name.starts_with("arg")) return agent_with_id(reducing_.back().agent.population, id);
    return Term::of(greatest ? graph_.apply(Op::kSubtract, none, least) : least);
  }

  const auto finished = [&](NodeId total) {
    if (name != "mean") return total;
    const NodeId sum = real({Term::of(total)});
    const NodeId terms = graph_.apply(Op::kToReal, count_where(condition));
    return graph_.apply_safely(Op::kDivide, sum, graph_.apply(Op::kMax, terms, graph_.real(1)));
  };
  if (term.is(Term::Kind::kVector)) {
    return by_axis(
        [&](std::uint32_t axis) { return finished(reduction(Op::kSum, term.nodes[axis], condition)); });
  }
  if (is_truth) return Term::of(finished(count_where(graph_.apply(Op::kAnd, condition, term.nodes[0]))));
  const NodeId as_real = real(term);
  if (name == "mean" || graph_[term.nodes[0]].type == Type::kReal) {
    return Term::of(finished(reduction(Op::kSum, as_real, condition)));
  }
  const NodeId total = reduction(Op::kSumWhole, term.nodes[0], condition);
  if (graph_.constant(term.nodes[0]) == 1U) return Term::of(total);
  reducing_.back().estimates.emplace_back(total, reduction(Op::kSum, as_real, condition));
  return Term::of(total);
}

NodeId Lowering::measure(const Expression& expression) {
  const Argument value = evaluate(expression);
  if (value.is(Term::Kind::kVector)) {
    fail(value.at, "a metric is one number; take length(...), or write one metric for .x and one for .y");
  }
  const NodeId number = real(value);
  check(graph_.apply(Op::kNot, graph_.apply(Op::kEqual, number, number)), value.at,
        "this metric is not finite: it is NaN, as 0 / 0 is");
  return number;
}

NodeId Lowering::metric(std::uint32_t population, const Declaration& declared) {
  const PopulationContext& owner = context_.populations[population];
  enter({owner.info.name + '.' + declared.name}, declared.at);
  const Source* const user = std::exchange(source_, &*owner.source);
  const std::optional<std::uint32_t> user_population = std::exchange(own_, population);
  const NodeId value = measure(*declared.value);
  own_ = user_population;
  source_ = user;
  frames_.pop_back();
  return value;
}

NodeId Lowering::share_in_zone(std::uint32_t population) {
  const Term agent = begin_reduction(population_term(population).whom, {});
  const Argument outside{
      Term::of(graph_.apply(Op::kNot, in_zone(position_of({agent}), Input::Kind::kZoneRim, {})))};
  const NodeId missing = reduce_terms("count", outside, graph_.truth(true)).nodes[0];
  end_reduction();
  // The share of no agents is 1, as for the built-in rules.
  const NodeId all = input(Type::kWhole, {Input::Kind::kCount, population});
  const NodeId inside = graph_.apply(Op::kToReal, graph_.apply(Op::kSubtractWhole, all, missing));
  const NodeId share = graph_.apply_safely(Op::kDivide, inside, graph_.apply(Op::kToReal, all));
  const NodeId none_missing = graph_.apply(Op::kEqualWhole, missing, graph_.whole(0));
  return graph_.select(none_missing, graph_.real(1), share);
}

}  // namespace drover::language
