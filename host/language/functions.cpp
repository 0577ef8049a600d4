// Lowers calls, and the functions that every rule has.
#include <fmt/format.h>

#include <algorithm>

#include "host/language/advice.h"
#include "host/language/lowering.h"

namespace drover::language {
namespace {

enum class Family { kNumbers, kVectors, kChance, kAgents, kReduction, kDeclaration };

struct Signature {
  std::string name;
  Family family;
  Names arguments{};
  const char* third_dimension = nullptr;  ///< one more argument in a world with three coordinates
};

const std::vector<Signature>& signatures() {
  using enum Family;
  static const std::vector<Signature> kAll{{"abs", kNumbers, {"x"}},
                                           {"clamp", kNumbers, {"x", "low", "high"}},
                                           {"floor", kNumbers, {"x"}},
                                           {"sqrt", kNumbers, {"x"}},
                                           {"exp", kNumbers, {"x"}},
                                           {"log", kNumbers, {"x"}},
                                           {"sin", kNumbers, {"x"}},
                                           {"cos", kNumbers, {"x"}},
                                           {"tanh", kNumbers, {"x"}},
                                           {"atan2", kNumbers, {"y", "x"}},
                                           {"vec", kVectors, {"x", "y"}, "z"},
                                           {"length", kVectors, {"v"}},
                                           {"dot", kVectors, {"a", "b"}},
                                           {"cross", kVectors, {"a", "b"}},
                                           {"unit", kVectors, {"v"}},
                                           {"limit", kVectors, {"v", "length"}},
                                           {"rotate", kVectors, {"v", "angle"}, "axis"},
                                           {"angle", kVectors, {"v"}},
                                           {"direction", kVectors, {"angle"}},
                                           {"uniform", kChance, {"low", "high"}},
                                           {"normal", kChance, {"mean", "sd"}},
                                           {"random_integer", kChance, {"low", "high"}},
                                           {"random_direction", kChance},
                                           {"normal_vector", kChance},
                                           {"near", kAgents, {"population", "radius"}},
                                           {"nearest", kAgents, {"population", "k"}},
                                           {"linking", kAgents, {"link"}},
                                           {"count", kReduction, {"agents"}},
                                           {"sum", kReduction},
                                           {"mean", kReduction},
                                           {"min", kReduction},
                                           {"max", kReduction},
                                           {"any", kReduction},
                                           {"all", kReduction},
                                           {"argmin", kReduction},
                                           {"argmax", kReduction},
                                           {"parameter", kDeclaration},
                                           {"column", kDeclaration},
                                           {"link", kDeclaration},
                                           {"population", kDeclaration},
                                           {"metric", kDeclaration}};
  return kAll;
}

}  // namespace

const Names& function_names() {
  static const Names kNames = names_of(signatures());
  return kNames;
}

Term Lowering::call(const Expression& call) {
  const Expression& callee = call.parts[0];
  const std::string& name = callee.text;
  if (callee.kind == Expression::Kind::kAttribute) {
    const Argument owner = evaluate(callee.parts[0]);
    if (!owner.is(Term::Kind::kZone) || name != "contains") {
      fail(callee.at,
           "rules have no methods; write a function round the value, as in length(v), unit(v) or "
           "helper(self)");
    }
    const Argument point = evaluate(*match_arguments(*source_, call, {"point"}, 1)[0]);
    return Term::of(in_zone(vector(point), Input::Kind::kZoneRadius, callee.at));
  }
  if (callee.kind != Expression::Kind::kName) fail(call.at, "this is not a function; write * to multiply");
  const Declaration* declared = own_ ? own().rule->find(name) : nullptr;
  if (declared != nullptr && declared->kind == Declaration::Kind::kHelper) {
    return call_helper(*declared, call);
  }
  const auto signature = std::ranges::find(signatures(), name, &Signature::name);
  if (signature == signatures().end()) {
    if (declared == nullptr && !frames_.back().locals.contains(name) && !is_reserved_name(name)) {
      fail_on_name(callee);
    }
    fail(call.at, fmt::format("{} cannot be called; leave out the brackets, or write * to multiply", name));
  }
  if (signature->family == Family::kDeclaration) {
    fail(call.at,
         fmt::format(
             "{0}(...) stands on a line of its own at the top level of a rule, as in `name = {0}(...)`",
             name));
  }

  Arguments given;
  if (name == "count") return count(*match_arguments(*source_, call, signature->arguments, 1)[0]);
  if (signature->family == Family::kReduction) {
    if (call.parts.size() == 2 && call.parts[1].kind == Expression::Kind::kGenerator) {
      return reduce(name, call.parts[1]);
    }
    const bool plain = std::ranges::count(call.parts, Expression::Kind::kKeyword, &Expression::kind) == 0;
    if ((name != "min" && name != "max") || call.parts.size() < 3 || !plain) {
      fail(call.at, fmt::format("write {}(expression for other in agents), with nothing else in the "
                                "brackets; argmin and argmax give an agent",
                                name));
    }
    for (const Expression& argument : std::span(call.parts).subspan(1)) given.push_back(evaluate(argument));
    return least_or_greatest(name == "max", given);
  }

  Names names = signature->arguments;
  if (context_.dimensions == 3 && signature->third_dimension != nullptr) {
    names.emplace_back(signature->third_dimension);
  }
  for (const Expression* argument : match_arguments(*source_, call, names, names.size())) {
    given.push_back(evaluate(*argument));
  }
  switch (signature->family) {
    case Family::kNumbers: return call_on_numbers(name, given);
    case Family::kVectors: return call_on_vectors(name, given);
    case Family::kChance: return draw(name, given, call.at);
    default: return some_agents(name, given, call.at);
  }
}

Term Lowering::least_or_greatest(bool greatest, const Arguments& given) {
  Argument best = given[0];
  for (const Argument& next : std::span(given).subspan(1)) {
    const NodeId wins = compare(greatest ? ">" : "<", next, best, next.at);
    if (best.is(Term::Kind::kBuiltInMetric) || next.is(Term::Kind::kBuiltInMetric)) {
      real(best.is(Term::Kind::kNumber) ? next : best);
    }
    best = {*merge(wins, next, best), next.at};
  }
  return best;
}

Term Lowering::call_on_numbers(const std::string& name, const Arguments& given) {
  if (name == "clamp") {
    return least_or_greatest(false, {{least_or_greatest(true, {given[0], given[1]}), given[0].at}, given[2]});
  }
  const NodeId x = real(given[0]);
  const bool is_whole = graph_[given[0].nodes[0]].type != Type::kReal;
  if (name == "floor") return Term::of(is_whole ? whole(given[0], "") : floor(x, given[0].at));
  if (name == "abs" && is_whole) {
    return least_or_greatest(true,
                             {given[0], {binary("-", {Term::of(graph_.whole(0))}, given[0], given[0].at)}});
  }
  if (name == "atan2") {
    checked_number(x, given[0].at);
    return Term::of(graph_.apply(Op::kAtan2, x, checked_number(real(given[1]), given[1].at)));
  }
  static const std::map<std::string, Op> kOperations{
      {"abs", Op::kAbs}, {"sqrt", Op::kSqrt}, {"exp", Op::kExp},  {"log", Op::kLog},
      {"sin", Op::kSin}, {"cos", Op::kCos},   {"tanh", Op::kTanh}};
  return Term::of(graph_.apply(kOperations.at(name), x));
}

Term Lowering::call_on_vectors(const std::string& name, const Arguments& given) {
  if (name == "vec") return by_axis([&](std::uint32_t axis) { return real(given[axis]); });
  if (name == "direction") {
    const NodeId angle = real(given[0]);
    return by_axis([&](std::uint32_t axis) {
      return axis == 2 ? graph_.real(0) : graph_.apply(axis == 0 ? Op::kCos : Op::kSin, angle);
    });
  }
  const Argument& v = vector(given[0]);
  if (name == "length") return Term::of(length(v));
  if (name == "unit") return unit(v);
  if (name == "angle") {
    return call_on_numbers("atan2", {{Term::of(v.nodes[1]), v.at}, {Term::of(v.nodes[0]), v.at}});
  }
  if (name == "rotate") return rotate(given);
  if (name == "limit") {
    const NodeId given_most = checked_number(real(given[1]), given[1].at);
    const NodeId most = graph_.apply(Op::kMax, given_most, graph_.real(0));
    const NodeId longer = graph_.apply(Op::kLess, most, length(v));
    const Term way = unit(v);
    return by_axis([&](std::uint32_t axis) {
      return graph_.select(longer, graph_.apply(Op::kMultiply, way.nodes[axis], most), v.nodes[axis]);
    });
  }
  const Argument& w = vector(given[1]);
  if (name == "dot") return Term::of(dot(v, w));
  const auto cross = [&](std::uint32_t axis) {
    const NodeId forwards = graph_.apply(Op::kMultiply, v.nodes[(axis + 1) % 3], w.nodes[(axis + 2) % 3]);
    return graph_.apply(Op::kSubtract, forwards,
                        graph_.apply(Op::kMultiply, v.nodes[(axis + 2) % 3], w.nodes[(axis + 1) % 3]));
  };
  return context_.dimensions == 3 ? by_axis(cross) : Term::of(cross(2));
}

/// In three dimensions this is Rodrigues' formula: v cos a + (k x v) sin a + k (k . v) (1 - cos a).
Term Lowering::rotate(const Arguments& given) {
  const Term& v = given[0];
  const NodeId angle = real(given[1]);
  const NodeId cosine = graph_.apply(Op::kCos, angle);
  const NodeId sine = graph_.apply(Op::kSin, angle);
  const auto turned = [&](const Term& sideways) {
    return by_axis([&](std::uint32_t axis) {
      return graph_.apply(Op::kFma, sideways.nodes[axis], sine,
                          graph_.apply(Op::kMultiply, v.nodes[axis], cosine));
    });
  };
  if (context_.dimensions == 2) {
    return turned({Term::Kind::kVector, {graph_.apply(Op::kNegate, v.nodes[1]), v.nodes[0], kNoNode}});
  }
  const Term k = unit(vector(given[2]));
  const NodeId has_axis = graph_.apply(Op::kLess, graph_.real(0), length(given[2]));
  const Term in_plane = turned(call_on_vectors("cross", {{k}, {v}}));
  const NodeId versine = graph_.apply(Op::kSubtract, graph_.real(1), cosine);
  const NodeId along_axis = graph_.apply(Op::kMultiply, dot(k, v), versine);
  return by_axis([&](std::uint32_t axis) {
    return graph_.select(has_axis, graph_.apply(Op::kFma, k.nodes[axis], along_axis, in_plane.nodes[axis]),
                         v.nodes[axis]);
  });
}

Term Lowering::draw(const std::string& name, const Arguments& given, Position at) {
  if (!frames_.back().may_draw) {
    fail(at, "a constant cannot be random; draw in `step`, or once for each agent in column(...)");
  }
  if (phase_.kind == Phase::Kind::kMetrics) {
    fail(at, "a metric cannot be random; draw in `step`, and keep the value in a column");
  }
  const std::string stream = fmt::format("{}.{}.{}", own().info.name, frames_.front().name, draws_++);
  const NodeId other = reducing_.empty() ? graph_.whole(-1) : reducing_.back().agent.nodes[0];
  const auto words = [&](const char* part) {
    const NodeId first = graph_.input(
        {Op::kRandom, Type::kWhole, {self().nodes[0], other, kNoNode}, stream_id((stream + part).c_str())},
        0);
    return std::array{first, graph_.second(first)};
  };
  const auto share = [&](NodeId word) { return graph_.apply(Op::kUnitInterval, word); };
  const auto on_circle = [&](NodeId word, NodeId radius) {
    const NodeId angle = graph_.apply(Op::kMultiply, share(word), graph_.real(2 * kPi));
    return std::array{graph_.apply(Op::kMultiply, graph_.apply(Op::kCos, angle), radius),
                      graph_.apply(Op::kMultiply, graph_.apply(Op::kSin, angle), radius)};
  };
  const auto normal_pair = [&](const char* part) {  // Box and Muller
    const NodeId one = graph_.real(1);
    const NodeId logarithm =
        graph_.apply_safely(Op::kLog, graph_.apply(Op::kSubtract, one, share(words(part)[0])));
    const NodeId radius =
        graph_.apply_safely(Op::kSqrt, graph_.apply(Op::kMultiply, logarithm, graph_.real(-2)));
    return on_circle(words(part)[1], radius);
  };

  if (name == "normal_vector") {
    return by_axis([&](std::uint32_t axis) { return normal_pair(axis < 2 ? "" : ".z")[axis % 2]; });
  }
  if (name == "random_direction") {
    // On a sphere, z is uniform from -1 to 1.
    const NodeId one = graph_.real(1);
    const NodeId two = graph_.real(2);
    const NodeId z =
        context_.dimensions == 2
            ? graph_.real(0)
            : graph_.apply(Op::kSubtract, graph_.apply(Op::kMultiply, share(words("")[1]), two), one);
    const NodeId radius =
        graph_.apply_safely(Op::kSqrt, graph_.apply(Op::kFma, graph_.apply(Op::kNegate, z), z, one));
    return by_axis([&](std::uint32_t axis) { return axis < 2 ? on_circle(words("")[0], radius)[axis] : z; });
  }
  if (name == "random_integer") {
    const NodeId low = whole(given[0], name);
    const NodeId high = whole(given[1], name);
    check(graph_.apply(Op::kNot, graph_.apply(Op::kLessWhole, low, high)), at,
          "random_integer leaves out high, which must so be above low");
    const auto [first, second] = words("");
    return Term::of(graph_.apply(
        Op::kAddWhole, low,
        graph_.apply(Op::kIntegerBelow, graph_.apply(Op::kSubtractWhole, high, low), first, second)));
  }
  const NodeId a = real(given[0]);
  const NodeId b = real(given[1]);
  if (name == "normal") return Term::of(graph_.apply(Op::kFma, normal_pair("")[0], b, a));
  const NodeId span = graph_.apply(Op::kSubtract, b, a);
  return Term::of(graph_.apply(Op::kFma, share(words("")[0]), span, a));
}

}  // namespace drover::language
