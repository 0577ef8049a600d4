// The meaning of a program's arithmetic, written once over a lane type. The CPU runs it on SIMD vectors, the
// compiler folds constants with it, and the CUDA back end runs it on lanes that write PTX.
#pragma once

#include "kernels/core/program.h"
#include "kernels/math/binned_sum.h"
#include "kernels/math/functions.h"
#include "kernels/math/random.h"

namespace drover::program {

/// The shortest of the differences that are a whole number of widths from `difference`.
template <Lane Real>
DROVER_HOST_DEVICE Real wrapped(Real difference, Real width, Real per_width) {
  return lane::fma(lane::fma(difference, per_width, lane::kRounder) - lane::kRounder, -width, difference);
}

/// The two words of Op::kRandom. `step` and `seed` are their lower and upper words.
template <WordLane Word, WordLane Uniform>
DROVER_HOST_DEVICE std::array<Word, 4> random_words(Word id, Word number, std::uint32_t stream,
                                                    std::array<Uniform, 2> step,
                                                    std::array<Uniform, 2> seed) {
  return philox<Word>({id, step[0], number, step[1] * 0x9E3779B9U + stream}, seed[0], seed[1]);
}

/// Whether a term of Op::kLeast beats the best so far. The id -1 of nobody is the greatest.
template <Lane Real>
DROVER_HOST_DEVICE auto is_better(Real term, lane::Word<Real> id, Real best, lane::Word<Real> best_id) {
  return term < best || (term == best && lane::less_unsigned(id, best_id));
}

/// Calls `visit(function)` with a pure operation. The types of its parameters are those of the operands.
template <Lane Real, class Visit>
DROVER_HOST_DEVICE auto visit_operation(Op op, Visit visit) {
  using Word = lane::Word<Real>;
  using Mask = lane::Mask<Real>;
  switch (op) {
    case Op::kAdd: return visit([](Real a, Real b) { return a + b; });
    case Op::kSubtract: return visit([](Real a, Real b) { return a - b; });
    case Op::kMultiply: return visit([](Real a, Real b) { return a * b; });
    case Op::kDivide: return visit([](Real a, Real b) { return a / b; });
    case Op::kFma: return visit([](Real a, Real b, Real c) { return lane::fma(a, b, c); });
    case Op::kNegate: return visit([](Real a) { return -a; });
    case Op::kAbs: return visit([](Real a) { return lane::abs(a); });
    case Op::kMin: return visit([](Real a, Real b) { return lane::min(a, b); });
    case Op::kMax: return visit([](Real a, Real b) { return lane::max(a, b); });
    case Op::kFloor: return visit([](Real a) { return lane::floor(a); });
    case Op::kSqrt: return visit([](Real a) { return lane::sqrt(a); });
    case Op::kExp: return visit([](Real a) { return lane::any_exp(a); });
    case Op::kLog: return visit([](Real a) { return lane::any_log(a); });
    case Op::kSin: return visit([](Real a) { return lane::any_sin(a); });
    case Op::kCos: return visit([](Real a) { return lane::any_cos(a); });
    case Op::kTanh: return visit([](Real a) { return lane::any_tanh(a); });
    case Op::kAtan2: return visit([](Real y, Real x) { return lane::bearing(Vec2<Real>{x, y}); });
    case Op::kLength: return visit([](Real x, Real y, Real z) { return lane::any_length(x, y, z); });
    case Op::kShortLength:  // for a vector whose square cannot overflow
      return visit(
          [](Real x, Real y, Real z) { return lane::sqrt(lane::fma(z, z, lane::fma(y, y, x * x))); });
    case Op::kWrap: return visit([](Real a, Real width, Real inverse) { return wrapped(a, width, inverse); });
    case Op::kLess: return visit([](Real a, Real b) { return a < b; });
    case Op::kLessEqual: return visit([](Real a, Real b) { return a <= b; });
    case Op::kEqual: return visit([](Real a, Real b) { return a == b; });
    case Op::kAddWhole: return visit([](Word a, Word b) { return a + b; });
    case Op::kSubtractWhole: return visit([](Word a, Word b) { return a - b; });
    case Op::kMultiplyWhole: return visit([](Word a, Word b) { return a * b; });
    case Op::kDivideWhole: return visit([](Word a, Word b) { return lane::divide_signed(a, b); });
    case Op::kLessWhole: return visit([](Word a, Word b) { return lane::less_signed(a, b); });
    case Op::kEqualWhole: return visit([](Word a, Word b) { return a == b; });
    case Op::kToReal: return visit([](Word a) { return lane::to_real(a); });
    case Op::kToWhole:
      return visit([](Real a) { return lane::to_word(lane::clamp(a, -0x1p31f, 0x1.fffffep30f)); });
    case Op::kUnitInterval: return visit([](Word a) { return unit_interval(a); });
    case Op::kIntegerBelow:
      return visit([](Word bound, Word high, Word low) {  // as integer_below, in 32-bit halves
        const auto product = lane::wide_product(high, bound);
        const Word sum = product.low + lane::wide_product(low, bound).high;
        return lane::plus_one(product.high, lane::less_unsigned(sum, product.low));
      });
    case Op::kAnd: return visit([](Mask a, Mask b) { return a && b; });
    case Op::kOr: return visit([](Mask a, Mask b) { return a || b; });
    case Op::kNot: return visit([](Mask a) { return !a; });
    case Op::kSelect: return visit([](Mask a, Real b, Real c) { return lane::select(a, b, c); });
    default: return visit([](Mask a, Word b, Word c) { return lane::select(a, b, c); });
  }
}

/// The parameter types of such a function.
template <class... Types>
struct Operands {};
template <class Function, class Result, class... Types>
Operands<Types...> operands_of(Result (Function::*)(Types...) const);
template <class Function>
using OperandsOf = decltype(operands_of(&Function::operator()));

/// Calls `function` with `operand.operator()<Type>(place)` for each of its parameters.
template <class Function, class Operand, class... Types>
DROVER_HOST_DEVICE auto call_with(Function function, Operand operand, Operands<Types...> /*types*/) {
  return [&]<std::size_t... kPlaces>(std::index_sequence<kPlaces...>) {
    return function(operand.template operator()<Types>(kPlaces)...);
  }
  (std::index_sequence_for<Types...>());
}

}  // namespace drover::program
