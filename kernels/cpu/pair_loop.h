// Interprets a loop over other agents, for one vector of agents at a time.
#pragma once

#include "kernels/cpu/candidates.h"
#include "kernels/cpu/registers.h"

namespace drover::cpu::DROVER_SIMD_LEVEL {

class PairLoop : Registers {
 public:
  using Registers::Registers;

  /// `at` is the vector's place in its tile.
  [[gnu::noinline]] void run(const Bytecode::Loop& loop, const Step* body, const Step* steps,
                             const Vector& vector, std::uint32_t at) {
    const Step* const end = steps + loop.end;
    for (const Step* step = steps + loop.first_reduction; step != end; ++step) {
      if (!is_reduction(step->op)) continue;
      operand(step->result, at)[0] = step->op == Op::kLeast ? INFINITY : 0.0f;
      if (step->second.exists) operand(step->second, at)[0] = broadcast(~0U);
    }
    agents_ = vector;
    const auto value = [&](Register place) { return operand(place, at)[0]; };
    const Seekers seekers{.origin = {value(loop.origin[0]), value(loop.origin[1]), value(loop.origin[2])},
                          .reach = value(loop.reach),
                          .id = as<Word>(value(loop.id)),
                          .lanes = active(vector) && as<Mask>(value(loop.guard)),
                          .index = program_.indices[loop.index],
                          .globals = program_.globals_of(vector.slot),
                          .slot = vector.slot,
                          .row = vector.row};
    if (!lane::any(seekers.lanes)) return;
    if (loop.only_sums_columns) {
      return sum_columns(body, static_cast<std::uint32_t>(end - body) / 2, seekers, at);
    }
    const auto flush = [&] { run_pairs(body, end, seekers.index.arrays, at); };
    pairs_.count = 0;
    pairs_.by_blocks = loop.kind == program::Loop::Kind::kNear || loop.kind == program::Loop::Kind::kNearest;
    plan_fetches(body, seekers.index.arrays);
    list_pairs(loop.kind, program_.dimensions, seekers, pairs_, flush);
    if (pairs_.count > 0) flush();
  }

 private:
  void sum_columns(const Step* body, std::uint32_t count, const Seekers& seekers, std::uint32_t at) const {
    Pairs::Fetch sums[Bytecode::Loop::kMostColumnsSummed];
    for (std::uint32_t sum = 0; sum < count; ++sum) {
      sums[sum] = {column_for(body[sum], seekers.index.arrays), operand(body[count + sum].result, at).first};
    }
    const auto run_in = [&]<int kDimensions>() {
      count == 1   ? sum_columns_near<kDimensions, 1>(seekers, sums)
      : count == 2 ? sum_columns_near<kDimensions, 2>(seekers, sums)
                   : sum_columns_near<kDimensions, 3>(seekers, sums);
    };
    program_.dimensions == 2 ? run_in.operator()<2>() : run_in.operator()<3>();
  }

  void plan_fetches(const Step* body, const program::IndexArrays& others) {
    pairs_.offsets = pairs_.other_columns = 0;
    if (!pairs_.by_blocks) return;
    while (body[pairs_.offsets].op == Op::kOffset && body[pairs_.offsets].k == pairs_.offsets) {
      ++pairs_.offsets;
    }
    if (pairs_.offsets < program_.dimensions) pairs_.offsets = 0;
    const Step* const rest = body + pairs_.offsets;
    while (pairs_.other_columns < Pairs::kMostOtherColumns && reads_other(rest[pairs_.other_columns].op)) {
      ++pairs_.other_columns;
    }
    for (std::uint32_t at = 0; at < pairs_.offsets + pairs_.other_columns; ++at) {
      pairs_.fetches[at] = {column_for(body[at], others), scratch_ + body[at].result.first};
    }
  }

  static const std::uint32_t* column_for(const Step& step, const program::IndexArrays& others) {
    return step.op == Op::kOtherId ? others.ids : others.column(step.k);
  }

  void read_other(const Step& step, std::size_t place, const program::IndexArrays& others,
                  std::uint32_t vector) const {
    const bool fetched = place < pairs_.offsets + pairs_.other_columns;
    Real* const result = scratch_ + step.result.first;
    const auto convert = [&, count = pairs_.count](auto function) {
      const auto fill = [&](auto values) {
        for (std::size_t at = 0; at < count; ++at) result[at] = function(values(at));
      };
      fetched ? fill([&](std::size_t at) { return result[at]; })
              : pairs_.with_column(column_for(step, others), fill);
    };
    const auto value = [&](int at) { return operand(step.operands[at], vector)[0]; };
    if (step.op != Op::kOffset) {
      if (!fetched) convert([](Real other) { return other; });
    } else if (place < pairs_.offsets) {
      if (!pairs_.wraps) return;
      convert([width = value(1), inverse = value(2)](Real offset) {
        return program::wrapped(offset, width, inverse);
      });
    } else if (step.operands[1].exists) {
      convert([origin = value(0), width = value(1), inverse = value(2)](Real other) {
        return program::wrapped(other - origin, width, inverse);
      });
    } else {
      convert([origin = value(0)](Real other) { return other - origin; });
    }
  }

  /// Runs the body of a loop for the listed pairs, and empties the list.
  [[gnu::noinline]] void run_pairs(const Step* body, const Step* end, const program::IndexArrays& others,
                                   std::uint32_t vector) {
    const std::uint32_t count = pairs_.count;
    for (const Step* step = body; step != end; ++step) {
      if (is_pure(step->op)) {
        run_pure(*step, vector, count);
      } else if (reads_other(step->op)) {
        read_other(*step, step - body, others, vector);
      } else if (step->op == Op::kGather) {
        for (std::uint32_t at = 0; at < count; ++at) {
          gather(*step, agents_, operand(step->operands[0], vector)[at], operand(step->result)[at]);
        }
      } else if (step->op == Op::kRandom) {
        for (std::uint32_t at = 0; at < count; ++at) draw(*step, agents_, vector, at);
      } else if (step->operands[1].exists) {
        step += reduce_pairs(step, end, others, vector,
                             [&, holds = operand(step->operands[1], vector)](std::size_t at) {
                               return kept(pairs_.masks[at], holds[at]);
                             });
      } else {
        step += reduce_pairs(step, end, others, vector, [&](std::size_t at) { return pairs_.masks[at]; });
      }
    }
    pairs_.count = 0;
  }

  /// Several sums share a loop, so that their additions overlap. A lane adds zero where it has no pair, which
  /// changes no bit of its sum.
  template <int kSums, bool kProducts, class Counts>
  void add_pairs(const Step* steps, std::uint32_t vector, Counts counts) const {
    Real totals[kSums];
    Operand terms[kSums];
    Operand factors[kSums];
    for_each_index<kSums>([&]<int kSum>() {
      totals[kSum] = operand(steps[kSum].result, vector)[0];
      terms[kSum] = operand(steps[kSum].operands[0], vector);
      factors[kSum] = operand(steps[kSum].operands[2], vector);
    });
    for (std::size_t at = 0, count = pairs_.count; at < count; ++at) {
      const Real lanes = counts(at);
      for_each_index<kSums>([&]<int kSum>() {
        totals[kSum] =
            totals[kSum] + kept(lanes, kProducts ? terms[kSum][at] * factors[kSum][at] : terms[kSum][at]);
      });
    }
    for_each_index<kSums>([&]<int kSum>() { operand(steps[kSum].result, vector)[0] = totals[kSum]; });
  }

  /// Returns the number of further steps that it has taken.
  template <class Counts>
  int reduce_pairs(const Step* step, const Step* end, const program::IndexArrays& others,
                   std::uint32_t vector, Counts counts) const {
    if (step->op == Op::kSum) {
      const auto joins = [&](const Step* other) {
        const Register condition = other != end ? other->operands[1] : Register();
        return other != end && other->op == Op::kSum && condition.exists == step->operands[1].exists &&
               condition.first == step->operands[1].first &&
               other->operands[2].exists == step->operands[2].exists;
      };
      const int more = !joins(step + 1) ? 0 : !joins(step + 2) ? 1 : 2;
      const auto add = [&]<bool kProducts>() {
        more == 0   ? add_pairs<1, kProducts>(step, vector, counts)
        : more == 1 ? add_pairs<2, kProducts>(step, vector, counts)
                    : add_pairs<3, kProducts>(step, vector, counts);
      };
      step->operands[2].exists ? add.template operator()<true>() : add.template operator()<false>();
      return more;
    }
    const Operand terms = operand(step->operands[0], vector);
    const std::size_t count = pairs_.count;
    Real& result = operand(step->result, vector)[0];
    if (step->op == Op::kSumWhole) {
      Word sum = as<Word>(result);
      for (std::size_t at = 0; at < count; ++at) sum = sum + as<Word>(kept(counts(at), terms[at]));
      result = stored(sum);
      return 0;
    }
    Real& second = operand(step->second, vector)[0];
    pairs_.with_column(others.ids, [&](auto ids) {
      Real best = result;
      Word best_id = as<Word>(second);
      for (std::size_t at = 0; at < count; ++at) {
        const Word id = as<Word>(ids(at));
        const Mask better = as<Mask>(counts(at)) && program::is_better(terms[at], id, best, best_id);
        best = lane::select(better, terms[at], best);
        best_id = lane::select(better, id, best_id);
      }
      result = best;
      second = stored(best_id);
    });
    return 0;
  }

  Pairs pairs_;
  Vector agents_;
};

}  // namespace drover::cpu::DROVER_SIMD_LEVEL
