// Lowers operators, with Python's meaning for whole numbers, remainders and chains of comparisons.
#include <fmt/format.h>

#include <algorithm>

#include "host/language/lowering.h"

namespace drover::language {
namespace {

bool is_real(const Graph& graph, const Term& term) {
  return !term.is(Term::Kind::kNumber) || graph[term.nodes[0]].type == Type::kReal;
}

Op real_operation(const std::string& symbol) {
  return symbol == "+"   ? Op::kAdd
         : symbol == "-" ? Op::kSubtract
         : symbol == "*" ? Op::kMultiply
                         : Op::kDivide;
}

}  // namespace

Term Lowering::unary(const Expression& expression) {
  const Argument value = evaluate(expression.parts[0]);
  if (expression.text == "not") return Term::of(graph_.apply(Op::kNot, truth(value)));
  if (!value.is(Term::Kind::kVector)) real(value);
  if (expression.text == "+") return value;
  if (value.is(Term::Kind::kVector)) {
    return by_axis([&](std::uint32_t axis) { return graph_.apply(Op::kNegate, value.nodes[axis]); });
  }
  if (is_real(graph_, value)) return Term::of(graph_.apply(Op::kNegate, value.nodes[0]));
  const NodeId zero = graph_.whole(0);
  return Term::of(whole_arithmetic("-", zero, whole(value, ""), expression.at));
}

Term Lowering::binary(const std::string& symbol, const Argument& a, const Argument& b, Position at) {
  const bool two_agents =
      a.place != Term::Place::kNowhere && b.place != Term::Place::kNowhere && a.place != b.place;
  if (symbol == "-" && two_agents && context_.edges == program::Edges::kPeriodic) {
    const std::string warning = fmt::format(
        "warning: {}: in a periodic world, this difference of positions is wrong across "
        "the edges; write other.offset, the shortest vector from self to the other",
        source_->where(at));
    if (std::ranges::count(tables_.warnings, warning) == 0) tables_.warnings.push_back(warning);
  }
  if (a.is(Term::Kind::kVector) || b.is(Term::Kind::kVector)) return vector_arithmetic(symbol, a, b, at);
  if (symbol == "**") return Term::of(power(a, b));
  if (symbol != "/" && !is_real(graph_, a) && !is_real(graph_, b)) {
    const NodeId left = whole(a, "");
    return Term::of(whole_arithmetic(symbol, left, whole(b, ""), at));
  }
  const NodeId x = real(a);
  const NodeId y = real(b);
  if (symbol != "%" && symbol != "//") return Term::of(graph_.apply(real_operation(symbol), x, y));

  // The rounded quotient may be one too great, which shows as a remainder with the wrong sign.
  const NodeId guess = graph_.apply(Op::kFloor, graph_.apply(Op::kDivide, x, y));
  check(graph_.apply(Op::kLess, graph_.real(0x1p23f), graph_.apply(Op::kAbs, guess)), at,
        "this quotient is infinite, or too large for float32 to tell its remainder; the limit is 8,388,608");
  const NodeId rest = graph_.apply(Op::kFma, graph_.apply(Op::kNegate, guess), y, x);
  const NodeId share = graph_.apply(Op::kDivide, rest, y);
  const NodeId over = graph_.apply(Op::kLess, share, graph_.real(0));
  if (symbol == "//") {
    return Term::of(
        floor(graph_.select(over, graph_.apply(Op::kSubtract, guess, graph_.real(1)), guess), at));
  }
  const NodeId remainder = graph_.select(over, graph_.apply(Op::kAdd, rest, y), rest);
  const NodeId size = graph_.apply(Op::kAbs, remainder);
  const NodeId too_great = graph_.apply(Op::kLessEqual, graph_.apply(Op::kAbs, y), size);
  return Term::of(
      graph_.select(too_great, graph_.apply(Op::kMultiply, remainder, graph_.real(0)), remainder));
}

Term Lowering::vector_arithmetic(const std::string& symbol, const Argument& a, const Argument& b,
                                 Position at) {
  const bool both = a.kind == b.kind;
  if (symbol == "+" || symbol == "-") {
    if (a.is(Term::Kind::kNumber) || b.is(Term::Kind::kNumber)) {
      fail(at,
           "a vector and a number cannot be added or subtracted; give the number a direction, as in "
           "2 * unit(v) or vec(2, 0), or take length(v)");
    }
    vector(a);
    vector(b);
    return by_axis([&](std::uint32_t axis) {
      return graph_.apply(real_operation(symbol), a.nodes[axis], b.nodes[axis]);
    });
  }
  if (symbol == "*" && both) {
    fail(at, "two vectors cannot be multiplied; write dot(a, b), cross(a, b) or vec(a.x * b.x, a.y * b.y)");
  }
  if (symbol == "/" && b.is(Term::Kind::kVector)) {
    fail(at, "nothing can be divided by a vector; divide by length(v), or write unit(v)");
  }
  if (symbol != "*" && symbol != "/") {
    fail(at,
         symbol == "**"
             ? "a vector has no power; write dot(v, v), or length(v) ** 2"
             : "this works on numbers only; the world itself wraps positions if its edges are \"periodic\"");
  }
  const Argument& scaled = a.is(Term::Kind::kVector) ? a : b;
  const NodeId factor = real(a.is(Term::Kind::kVector) ? b : a);
  return by_axis(
      [&](std::uint32_t axis) { return graph_.apply(real_operation(symbol), scaled.nodes[axis], factor); });
}

NodeId Lowering::whole_arithmetic(const std::string& symbol, NodeId a, NodeId b, Position at) {
  const NodeId zero = graph_.whole(0);
  if (symbol != "//" && symbol != "%") {
    const NodeId result = graph_.apply(symbol == "+"   ? Op::kAddWhole
                                       : symbol == "-" ? Op::kSubtractWhole
                                                       : Op::kMultiplyWhole,
                                       a, b);
    const NodeId x = graph_.apply(Op::kToReal, a);
    check_overflow(result, graph_.apply(real_operation(symbol), x, graph_.apply(Op::kToReal, b)), at);
    return result;
  }
  const NodeId by_zero = graph_.apply(Op::kEqualWhole, b, zero);
  check(by_zero, at, "this divides a whole number by zero");
  const NodeId negates = graph_.apply(Op::kEqualWhole, b, graph_.whole(-1));
  const NodeId unusual = graph_.apply(Op::kOr, by_zero, negates);
  const NodeId towards_zero = graph_.apply(Op::kDivideWhole, a, graph_.select(unusual, graph_.whole(1), b));
  const NodeId quotient = graph_.select(negates, graph_.apply(Op::kSubtractWhole, zero, a), towards_zero);
  const NodeId rest = graph_.apply(Op::kSubtractWhole, a, graph_.apply(Op::kMultiplyWhole, quotient, b));
  const NodeId rest_negative = graph_.apply(Op::kLessWhole, rest, zero);
  const NodeId rest_positive = graph_.apply(Op::kLessWhole, zero, rest);
  const NodeId rounded_up =
      graph_.select(graph_.apply(Op::kLessWhole, b, zero), rest_positive, rest_negative);
  return symbol == "%" ? graph_.select(rounded_up, graph_.apply(Op::kAddWhole, rest, b), rest)
                       : graph_.select(rounded_up,
                                       graph_.apply(Op::kSubtractWhole, quotient, graph_.whole(1)), quotient);
}

NodeId Lowering::power(const Argument& base, const Argument& exponent) {
  const NodeId x = real(base);
  const NodeId y = real(exponent);
  const NodeId one = graph_.real(1);
  const float known = lane::from_bits(graph_.constant(y).value_or(lane::to_bits(NAN)));
  if (!is_real(graph_, base) && !is_real(graph_, exponent) && graph_.constant(x) && known >= 0) {
    const double exact = std::pow(static_cast<std::int32_t>(graph_[whole(base, "")].k), known);
    if (std::abs(exact) <= INT32_MAX) return graph_.whole(static_cast<std::int32_t>(std::llround(exact)));
  }
  if (known == 0.5f) return graph_.apply(Op::kSqrt, x);
  // A small whole exponent is taken by repeated squaring, which is exact where the result fits.
  constexpr int kExponentBits = 6;
  const NodeId zero = graph_.real(0);
  const NodeId is_whole = graph_.apply(Op::kEqual, graph_.apply(Op::kFloor, y), y);
  NodeId left = graph_.apply(Op::kAbs, y);
  const NodeId is_small =
      graph_.apply(Op::kAnd, is_whole, graph_.apply(Op::kLess, left, graph_.real(1 << kExponentBits)));
  NodeId product = one;
  NodeId square = x;
  for (int bit = 0; bit < kExponentBits && !graph_.is(is_small, false); ++bit) {
    const NodeId halved = graph_.apply(Op::kMultiply, left, graph_.real(0.5f));
    left = graph_.apply(Op::kFloor, halved);
    const NodeId is_set = graph_.apply(Op::kLess, left, halved);
    product = graph_.select(is_set, graph_.apply(Op::kMultiply, product, square), product);
    square = graph_.apply(Op::kMultiply, square, square);
  }
  const NodeId inverts = graph_.apply(Op::kLess, y, zero);
  product = graph_.select(inverts, graph_.apply(Op::kDivide, one, product), product);
  if (graph_.is(is_small, true)) return product;

  // A negative base has a power only if the exponent is whole.
  const NodeId half = graph_.apply(Op::kMultiply, y, graph_.real(0.5f));
  const NodeId is_even = graph_.apply(Op::kEqual, graph_.apply(Op::kFloor, half), half);
  const NodeId logarithm = graph_.apply(Op::kLog, graph_.select(is_whole, graph_.apply(Op::kAbs, x), x));
  const NodeId size = graph_.apply(Op::kExp, graph_.apply(Op::kMultiply, y, logarithm));
  const NodeId negative = graph_.apply(Op::kLess, x, zero);
  const NodeId flips = graph_.apply(Op::kAnd, negative, graph_.apply(Op::kNot, is_even));
  const NodeId result = graph_.select(flips, graph_.apply(Op::kNegate, size), size);
  return graph_.select(is_small, product, result);
}

NodeId Lowering::floor(NodeId value, Position at) {
  const NodeId size = graph_.apply(Op::kAbs, value);
  check(graph_.apply(Op::kNot, graph_.apply(Op::kLess, size, graph_.real(0x1p31f))), at,
        "this is not finite, or too large for a whole number, which ends at 2,147,483,647");
  return graph_.apply(Op::kToWhole, graph_.apply(Op::kFloor, value));
}

Term Lowering::comparisons(const Expression& expression) {
  Argument left = evaluate(expression.parts[0]);
  NodeId all = graph_.truth(true);
  for (const Expression& link : std::span(expression.parts).subspan(1)) {
    const auto next = [&] {
      const Argument right = evaluate(link.parts[0]);
      return compare(link.text, std::exchange(left, right), right, link.at);
    };
    all = graph_.apply(Op::kAnd, all, graph_.is(all, true) ? next() : where(all, next));
  }
  return Term::of(all);
}

NodeId Lowering::compare(const std::string& symbol, const Argument& a, const Argument& b, Position at) {
  using Kind = Term::Kind;
  if (symbol == "!=") return graph_.apply(Op::kNot, compare("==", a, b, at));
  if (symbol[0] == '>') return compare('<' + symbol.substr(1), b, a, at);
  if (b.is(Kind::kBuiltInMetric)) {
    return compare_built_in_metric(symbol == "==" ? symbol : '>' + symbol.substr(1), b, a);
  }
  if (a.is(Kind::kBuiltInMetric)) {
    if (symbol == "==") return compare_built_in_metric(symbol, a, b);
    return graph_.apply(Op::kNot, compare_built_in_metric(symbol == "<" ? ">=" : ">", a, b));
  }
  const auto is_agent = [](const Term& term) { return term.is(Kind::kAgent) || term.is(Kind::kNone); };
  if (symbol == "==" && is_agent(a) && is_agent(b)) {
    if (a.is(Kind::kNone) || b.is(Kind::kNone)) {
      return graph_.apply(Op::kNot, truth(a.is(Kind::kNone) ? b : a));
    }
    if (a.population != b.population) {
      fail(at, "these agents are of different populations, so they are never the same; compare their .id");
    }
    return graph_.apply(Op::kEqualWhole, a.nodes[0], b.nodes[0]);
  }
  if (symbol == "==" && a.is(Kind::kVector) && b.is(Kind::kVector)) {
    const Term equal = by_axis([&](std::uint32_t axis) {
      return compare(symbol, {Term::of(a.nodes[axis]), at}, {Term::of(b.nodes[axis]), at}, at);
    });
    return graph_.all_of(std::span(equal.nodes).first(context_.dimensions));
  }
  if (is_real(graph_, a) || is_real(graph_, b)) {
    const NodeId x = checked_number(real(a), a.at);
    const NodeId y = checked_number(real(b), b.at);
    return graph_.apply(symbol == "==" ? Op::kEqual : symbol == "<" ? Op::kLess : Op::kLessEqual, x, y);
  }
  const NodeId x = whole(a, "");
  const NodeId y = whole(b, "");
  if (symbol == "<=") return graph_.apply(Op::kNot, graph_.apply(Op::kLessWhole, y, x));
  return graph_.apply(symbol == "==" ? Op::kEqualWhole : Op::kLessWhole, x, y);
}

/// The host finishes a built-in metric from an integer sum, so the limit is turned into such a sum.
NodeId Lowering::compare_built_in_metric(const std::string& symbol, const Argument& metric,
                                         const Argument& limit) {
  const std::optional<std::uint32_t> bits = graph_.constant(real(limit));
  if (!bits) {
    fail(
        limit.at,
        "a built-in metric can only be compared with a constant; for more, write the metric under [metrics]");
  }
  if (symbol == "==") {
    const NodeId reached = compare_built_in_metric(">=", metric, limit);
    return graph_.apply(Op::kAnd, reached,
                        graph_.apply(Op::kNot, compare_built_in_metric(">", metric, limit)));
  }
  std::uint32_t word = context_.populations[metric.population].info.rule->metrics[metric.number].word;
  for (std::uint32_t earlier = 0; earlier < metric.population; ++earlier) {
    word += context_.populations[earlier].info.rule->requirements.words;
  }
  const double value = as_decimal(lane::from_bits(*bits));
  if (std::isnan(value)) fail(limit.at, "this is not a number");
  const Input least{Input::Kind::kLeastSum, metric.population, metric.number,
                    symbol == ">" ? std::nextafter(value, kInfinity) : value};
  return graph_.input(
      {.op = Op::kSumReaches, .type = Type::kMask, .k = tables_.global_of(least, 2), .index = word},
      kOnState);
}

NodeId Lowering::dot(const Term& a, const Term& b) {
  NodeId sum = graph_.apply(Op::kMultiply, a.nodes[0], b.nodes[0]);
  for (std::uint32_t axis = 1; axis < context_.dimensions; ++axis) {
    sum = graph_.apply(Op::kFma, a.nodes[axis], b.nodes[axis], sum);
  }
  return sum;
}

NodeId Lowering::length(const Term& value) {
  // An offset lies within the world, so its square needs no scaling.
  const auto is_offset = [&](NodeId node) { return graph_[node].op == Op::kOffset; };
  const bool is_short = std::ranges::all_of(std::span(value.nodes).first(context_.dimensions), is_offset);
  return graph_.apply(is_short ? Op::kShortLength : Op::kLength, value.nodes[0], value.nodes[1],
                      context_.dimensions == 3 ? value.nodes[2] : graph_.real(0));
}

Term Lowering::unit(const Term& value) {
  const NodeId size = length(value);
  const NodeId is_zero = graph_.apply(Op::kEqual, size, graph_.real(0));
  const NodeId divisor = graph_.select(is_zero, graph_.real(1), size);
  return by_axis(
      [&](std::uint32_t axis) { return graph_.apply_safely(Op::kDivide, value.nodes[axis], divisor); });
}

NodeId Lowering::width(std::uint32_t axis) {
  const NodeId max = input(Type::kReal, {Input::Kind::kWorldMax, 0, axis});
  return graph_.apply(Op::kSubtract, max, input(Type::kReal, {Input::Kind::kWorldMin, 0, axis}));
}

NodeId Lowering::wrap(NodeId difference, std::uint32_t axis) {
  if (context_.edges != program::Edges::kPeriodic) return difference;
  const NodeId period = width(axis);
  return graph_.apply(Op::kWrap, difference, period,
                      graph_.apply_safely(Op::kDivide, graph_.real(1), period));
}

}  // namespace drover::language
