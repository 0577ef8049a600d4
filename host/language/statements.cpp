// Lowers statements. Both branches of an `if` are computed, and each variable then selects its value.
#include <fmt/format.h>

#include <algorithm>

#include "host/language/lowering.h"

namespace drover::language {

void Lowering::run_function(const Statement& function) {
  frames_ = {{.name = function.text, .may_write = true}};
  run_block(function.body);
}

void Lowering::start_columns() {
  frames_ = {{.name = "column"}};
  for (const Declaration& declared : own().rule->declarations) {
    if (declared.kind == Declaration::Kind::kColumn) {
      write(&declared, declared.name, evaluate(*declared.value), declared.at);
    }
    if (declared.kind == Declaration::Kind::kLink) {
      write(&declared, declared.name, {{Term::Kind::kNone}}, declared.at);
    }
  }
}

void Lowering::confine() {
  const Term low = vector_input(Input::Kind::kWorldMin);
  const Term high = vector_input(Input::Kind::kWorldMax);
  for (std::uint32_t axis = 0; axis < context_.dimensions; ++axis) {
    const NodeId x = read(self(), axis);
    const NodeId min = low.nodes[axis];
    const auto inside = [&](NodeId value) {
      const NodeId above = graph_.apply(Op::kLessEqual, min, value);
      return graph_.apply(Op::kAnd, above, graph_.apply(Op::kLess, value, high.nodes[axis]));
    };
    written_[axis] = x;
    if (context_.edges == program::Edges::kWalls) {
      written_[axis] = graph_.apply(Op::kMin, graph_.apply(Op::kMax, x, min), high.nodes[axis]);
    } else if (context_.edges == program::Edges::kPeriodic) {
      // Rounding can put a wrapped position on the far edge, which is the same place as the near one.
      const NodeId from_min = graph_.apply(Op::kSubtract, x, min);
      const NodeId laps = graph_.apply(Op::kFloor, graph_.apply(Op::kDivide, from_min, width(axis)));
      const NodeId wrapped = graph_.apply(Op::kFma, graph_.apply(Op::kNegate, laps), width(axis), x);
      const NodeId outside = graph_.select(inside(wrapped), wrapped, min);
      written_[axis] = graph_.select(inside(x), x, outside);
    }
  }
}

Lowering::Outcome Lowering::run_block(const std::vector<Statement>& block) {
  const std::size_t outer = conditions_.size();
  Outcome all{graph_.truth(false)};
  for (const Statement& statement : block) {
    spend(statement.at);
    if (statement.kind == Statement::Kind::kFunction) {
      fail(statement.at, "define helpers at the top level of the rule, not within a function");
    }
    if (statement.kind == Statement::Kind::kAssignment) {
      const auto& parts = statement.parts;
      if (statement.text.empty()) {
        assign(parts[0], evaluate(parts[1]));
      } else {
        const Argument old = evaluate(parts[0]);
        assign(parts[0], {binary(statement.text, old, evaluate(parts[1]), statement.at), parts[1].at});
      }
      continue;
    }
    ++depth_;
    const Outcome one = statement.kind == Statement::Kind::kIf ? run_if(statement) : run_return(statement);
    --depth_;
    if (!one.value) continue;
    all.value = all.value ? merge(all.returned, *all.value, *one.value) : one.value;
    if (!all.value) {
      fail(statement.at,
           "this returns another kind of value than the `return` above; return the same kind in both");
    }
    all.returned = graph_.apply(Op::kOr, all.returned, one.returned);
    if (graph_.is(all.returned, true)) break;
    conditions_.resize(outer);
    conditions_.push_back(graph_.apply(Op::kNot, all.returned));
  }
  conditions_.resize(outer);
  return all;
}

Lowering::Outcome Lowering::run_return(const Statement& statement) {
  const Term value = statement.parts.empty() ? Term{Term::Kind::kNone} : evaluate(statement.parts[0]);
  if (frames_.back().may_write && !value.is(Term::Kind::kNone)) {
    fail(statement.at,
         fmt::format("`{}` returns nothing; move the agent with `self.position += ...`, or set a column",
                     frames_.back().name));
  }
  return {graph_.truth(true), value};
}

Lowering::Outcome Lowering::run_if(const Statement& statement) {
  const NodeId condition = truth(evaluate(statement.parts[0]));
  spent_ += static_cast<int>(frames_.back().locals.size() / 4);
  auto other_locals = frames_.back().locals;
  const Outcome yes = where(condition, [&] { return run_block(statement.body); });
  std::swap(other_locals, frames_.back().locals);
  const Outcome no = where(graph_.apply(Op::kNot, condition), [&] { return run_block(statement.otherwise); });

  auto& locals = frames_.back().locals;
  if (graph_.is(no.returned, true)) {
    locals = other_locals;
  } else if (!graph_.is(yes.returned, true)) {
    const Term undefined{Term::Kind::kUndefined};
    for (const auto& [name, value] : other_locals) locals.try_emplace(name, undefined);
    for (auto& [name, value] : locals) {
      const auto in_branch = other_locals.find(name);
      value = in_branch == other_locals.end()
                  ? undefined
                  : merge(condition, in_branch->second, value).value_or(undefined);
    }
  }
  Outcome both{graph_.select(condition, yes.returned, no.returned), yes.value ? yes.value : no.value};
  if (yes.value && no.value && !(both.value = merge(condition, *yes.value, *no.value))) {
    fail(statement.at,
         "the branches return different kinds of value; return the same kind in both, such as vec(0, 0) in "
         "place of 0");
  }
  return both;
}

void Lowering::assign(const Expression& target, const Argument& value) {
  if (target.kind == Expression::Kind::kAttribute) return assign_member(target, value);
  if (target.kind != Expression::Kind::kName) {
    fail(target.at, "this cannot be assigned; assign to a name, or to a column as in self.energy = ...");
  }
  const std::string& name = target.text;
  if (!frames_.back().locals.contains(name)) {
    // Python would make a local variable, and the write that the user meant would be lost.
    const Declaration* declared = own().rule->find(name);
    const auto is = [&](Declaration::Kind kind) { return declared != nullptr && declared->kind == kind; };
    if (frames_.back().may_write &&
        (is(Declaration::Kind::kColumn) || is(Declaration::Kind::kLink) || name == "position")) {
      fail(target.at,
           fmt::format("write self.{0} to set the agent's {0}, or give this variable another name", name));
    }
    if (is(Declaration::Kind::kParameter) || is_reserved_name(name)) {
      fail(target.at,
           fmt::format("{} cannot be changed; give this variable another name, or keep the value in a column",
                       name));
    }
  }
  if (value.is(Term::Kind::kNumber) || value.is(Term::Kind::kVector)) {
    for (const NodeId node : value.nodes) {
      if (node != kNoNode) checked_number(node, target.at);
    }
  }
  frames_.back().locals.insert_or_assign(name, value);
}

void Lowering::assign_member(const Expression& target, const Argument& value) {
  Argument owner = evaluate(target.parts[0]);
  const std::size_t axis =
      target.text.size() == 1 ? std::string_view("xyz").find(target.text) : std::string_view::npos;
  if (owner.is(Term::Kind::kVector) && axis < context_.dimensions) {
    owner.nodes[axis] = real(value);
    return assign(target.parts[0], owner);
  }
  if (!owner.is(Term::Kind::kAgent)) fail_on_kind(owner, "self");
  if (!owner.is_self) {
    fail(target.at,
         "an agent can change only itself; let the other agent look for this one, as with linking() or "
         "near()");
  }
  if (!frames_.back().may_write) {
    fail(target.at, "a helper cannot change the agent; return the value, and assign it in `step`");
  }
  const Declaration* declared = own().rule->find(target.text);
  const auto is = [&](Declaration::Kind kind) { return declared != nullptr && declared->kind == kind; };
  if (target.text == "position") {
    if (phase_.kind == Phase::Kind::kSense) {
      fail(target.at, "only `step` may move an agent; move this line there");
    }
    return write(nullptr, target.text, value, target.at);
  }
  if (is(Declaration::Kind::kColumn) || is(Declaration::Kind::kLink)) {
    return write(declared, target.text, value, target.at);
  }
  if (axis < context_.dimensions) fail(target.at, "write self.position." + target.text);
  if (is(Declaration::Kind::kParameter) || target.text == "id") {
    fail(target.at,
         fmt::format("{} cannot be changed; for a value that changes, declare a column", target.text));
  }
  Names columns{"position"};
  for (const Declaration& one : own().rule->declarations) {
    if (one.columns > 0) columns.push_back(one.name);
  }
  fail(target.at,
       fmt::format("there is no column {}; {}to add one, write `{} = column(0)` at the top of the rule",
                   in_quotes(target.text), suggestion(target.text, columns), excerpt(target.text)));
}

/// `declared` is null for the position.
void Lowering::write(const Declaration* declared, const std::string& name, const Argument& value,
                     Position at) {
  const std::uint32_t first = declared != nullptr ? declared->first_column : 0;
  const std::uint32_t count = declared != nullptr ? declared->columns : context_.dimensions;
  std::array<NodeId, 3> nodes = value.nodes;
  if (count > 1) {
    if (!value.is(Term::Kind::kVector)) {
      fail_on_kind(value, "a vector", fmt::format("{} is a vector, so write vec(x, y)", name));
    }
  } else if (declared->kind == Declaration::Kind::kLink) {
    const std::uint32_t target = target_of(*own_, *declared);
    const std::string& others = context_.populations[target].info.name;
    if (value.is(Term::Kind::kNone)) {
      nodes[0] = graph_.whole(-1);
    } else if (!value.is(Term::Kind::kAgent)) {
      fail_on_kind(value, "an agent or None", "to link to an id, write population[id]");
    } else if (value.population != target) {
      fail(value.at, fmt::format("{} links to {}, but this is an agent of {}", name, others,
                                 context_.populations[value.population].info.name));
    }
  } else if (!value.is(Term::Kind::kNumber)) {
    fail_on_kind(value, "a number",
                 "a column is a vector only if it starts as one, as in column(vec(0, 0)); an agent needs "
                 "link(population)");
  } else {
    nodes[0] = declared->whole ? whole(value, "the whole column " + name) : real(value);
  }

  for (std::uint32_t part = 0; part < count; ++part) {
    NodeId takes = graph_.all_of(conditions_);
    if (phase_.kind == Phase::Kind::kColumnStarts || phase_.kind == Phase::Kind::kStart) {
      const NodeId given = input(Type::kWhole, {Input::Kind::kGiven, *own_, first + part});
      takes = graph_.apply(Op::kAnd, takes, graph_.apply(Op::kEqualWhole, given, graph_.whole(0)));
    }
    if (declared == nullptr && context_.edges == program::Edges::kOpen) {
      const NodeId size = graph_.apply(Op::kAbs, nodes[part]);
      check(graph_.apply(Op::kNot, graph_.apply(Op::kLessEqual, size, graph_.real(kMaxLength))), at,
            fmt::format("position stopped being finite, or went beyond {:g} m", kMaxLength));
    } else if (graph_[nodes[part]].type == Type::kReal) {
      check_finite(nodes[part], at, name + " stopped being finite");
    }
    written_[first + part] = graph_.select(takes, nodes[part], read(self(), first + part));
  }
}

void Lowering::enter(Frame frame, Position at) {
  if (std::ranges::count(frames_, frame.name, &Frame::name) > 0) {
    fail(at, fmt::format("{} depends on itself; rules have no recursion, so write out the steps, or keep the "
                         "last value in a column",
                         frame.name));
  }
  if (frames_.size() > kMostCalls) {
    fail(at,
         fmt::format("helpers and constants may lie {} deep within each other; flatten them", kMostCalls));
  }
  frame.may_draw = frame.may_draw && frames_.back().may_draw;
  frames_.push_back(std::move(frame));
}

Term Lowering::call_helper(const Declaration& helper, const Expression& call) {
  const std::vector<Expression>& parameters = helper.function->parts;
  Names names;
  std::size_t required = 0;
  for (const Expression& parameter : parameters) {
    names.push_back(parameter.text);
    if (parameter.kind == Expression::Kind::kName) required = names.size();
  }
  spent_ += static_cast<int>(names.size() * (1 + call.parts.size() / 16));
  const std::vector<const Expression*> given = match_arguments(*source_, call, names, required);
  Frame frame{helper.name};
  for (std::size_t at = 0; at < names.size(); ++at) {
    if (given[at] != nullptr) frame.locals.insert_or_assign(names[at], evaluate(*given[at]));
  }
  enter({helper.name}, call.at);
  for (std::size_t at = required; at < names.size(); ++at) {
    if (given[at] == nullptr) frame.locals.insert_or_assign(names[at], evaluate(parameters[at].parts[0]));
  }
  frames_.back().locals = std::move(frame.locals);
  Outcome outcome = run_block(helper.function->body);
  frames_.pop_back();
  if (outcome.value && !graph_.is(outcome.returned, true)) {
    outcome.value = merge(outcome.returned, *outcome.value, {Term::Kind::kNone});
  }
  if (!outcome.value) {
    fail(helper.at, fmt::format("{} does not always return a value; end it with `return`", helper.name));
  }
  return *outcome.value;
}

}  // namespace drover::language
