#include "kernels/cpu/bytecode.h"

#include <algorithm>
#include <utility>

namespace drover::cpu {
namespace {

using program::kNoValue;
using program::Op;
using program::ValueId;

/// What a value varies with, which decides the length of its register.
enum Extent { kWholeTile, kEachAgent, kEachPair };

/// Gives out registers by a linear scan, and takes them back after their last use, so that few are needed and
/// they stay in the nearest cache.
class RegisterAllocator {
 public:
  RegisterAllocator(const program::Code& code, std::uint32_t tile_vectors, bool one_replica)
      : code_(code),
        lengths_{1, tile_vectors + 1, kPairsAtOnce + 1},  // the spare vector spreads them over cache sets
        extents_(code.instructions.size()),
        firsts_(code.instructions.size()),
        freed_at_(code.instructions.size()) {
    find_extents(one_replica);
    find_last_uses();
    std::array<std::vector<std::uint32_t>, 3> spare;
    for (ValueId value = 0; value < code.instructions.size(); ++value) {
      const auto take = [&](ValueId taker) {
        std::vector<std::uint32_t>& list = spare[extents_[taker]];
        if (list.empty()) list.push_back(std::exchange(used_, used_ + lengths_[extents_[taker]]));
        firsts_[taker] = list.back();
        list.pop_back();
      };
      // A pure instruction may overwrite an operand, since it reads each vector before it writes that vector.
      const Op op = code.instructions[value].op;
      if (!is_pure(op) && op != Op::kSecond) take(value);
      if (has_second(value)) take(value + 1);
      for (const ValueId freed : freed_at_[value]) {
        if (freed != value) spare[extents_[freed]].push_back(firsts_[freed]);
      }
      if (is_pure(op)) take(value);
      if (std::ranges::count(freed_at_[value], value) > 0) spare[extents_[value]].push_back(firsts_[value]);
    }
  }

  bool has_second(ValueId value) const {
    return value + 1 < code_.instructions.size() && code_.instructions[value + 1].op == Op::kSecond;
  }
  bool is_uniform(ValueId value) const { return extents_[value] == kWholeTile; }
  std::uint32_t used() const { return used_; }

  Register operator()(ValueId value, bool in_loop) const {
    if (value == kNoValue) return {};
    const Extent extent = extents_[value];
    return {firsts_[value], extent == (in_loop ? kEachPair : kEachAgent), in_loop && extent == kEachAgent,
            true};
  }

 private:
  void find_extents(bool one_replica) {
    bool in_loop = false;
    for (ValueId value = 0; const program::Instruction& instruction : code_.instructions) {
      const Op op = instruction.op;
      in_loop = op == Op::kLoop || (in_loop && op != Op::kEndLoop);
      Extent extent = in_loop && !is_reduction(op) ? kEachPair : kEachAgent;
      if (op == Op::kSecond) {
        extent = extents_[value - 1];
      } else if (op == Op::kConstant || (one_replica && (op == Op::kGlobal || op == Op::kStep))) {
        extent = kWholeTile;
      } else if ((is_pure(op) || (one_replica && op == Op::kGather)) && !in_loop) {
        const auto uniform = [&](ValueId operand) { return operand == kNoValue || is_uniform(operand); };
        if (std::ranges::all_of(instruction.operands, uniform)) extent = kWholeTile;
      }
      extents_[value++] = extent;
    }
  }

  /// A loop runs many times, so what it shares with the code round it lives until its end.
  void find_last_uses() {
    std::vector<ValueId> last(code_.instructions.size(), kNoValue);
    ValueId loop_end = kNoValue;
    for (auto user = static_cast<ValueId>(last.size()); user-- > 0;) {
      const program::Instruction& instruction = code_.instructions[user];
      if (instruction.op == Op::kEndLoop) loop_end = user;
      const auto use = [&](ValueId value) {
        if (value == kNoValue || last[value] != kNoValue) return;
        last[value] = loop_end != kNoValue && extents_[value] != kEachPair ? loop_end : user;
        freed_at_[last[value]].push_back(value);
      };
      use(user);
      std::ranges::for_each(instruction.operands, use);
      if (instruction.op != Op::kLoop) continue;
      const program::Loop& loop = code_.loops[instruction.k];
      for (const ValueId value : {loop.guard, loop.id, loop.reach}) use(value);
      std::ranges::for_each(loop.origin, use);
      loop_end = kNoValue;
    }
  }

  const program::Code& code_;
  std::array<std::uint32_t, 3> lengths_;
  std::vector<Extent> extents_;
  std::vector<std::uint32_t> firsts_;
  std::vector<std::vector<ValueId>> freed_at_;
  std::uint32_t used_ = 0;
};

bool only_sums_columns(const program::Code& code, ValueId first, ValueId end) {
  const std::uint32_t sums = (end - first) / 2;
  bool holds = first + 2 * sums == end && sums <= Bytecode::Loop::kMostColumnsSummed;
  for (ValueId read = first; holds && read < first + sums; ++read) {
    holds = code.instructions[read].op == Op::kOther &&
            code.instructions[read + sums] ==
                program::Instruction{Op::kSum, program::Type::kReal, {read, kNoValue, kNoValue}};
  }
  return holds;
}

/// Lets each sum in a loop take the factors of a product that nothing else uses, as its operands a and c.
/// That saves a pass over the pairs. The product is left without operands.
program::Code with_products_in_sums(program::Code code) {
  std::vector<std::uint32_t> uses(code.instructions.size());
  ValueId loop_start = kNoValue;
  for (const program::Instruction& instruction : code.instructions) {
    for (const ValueId operand : instruction.operands) {
      if (operand != kNoValue) ++uses[operand];
    }
  }
  for (ValueId value = 0; value < code.instructions.size(); ++value) {
    program::Instruction& sum = code.instructions[value];
    if (sum.op == Op::kLoop || sum.op == Op::kEndLoop) loop_start = sum.op == Op::kLoop ? value : kNoValue;
    if (sum.op != Op::kSum || sum.operands[0] < loop_start || uses[sum.operands[0]] > 1) continue;
    program::Instruction& product = code.instructions[sum.operands[0]];
    if (product.op != Op::kMultiply) continue;
    sum.operands[0] = std::exchange(product.operands[0], kNoValue);
    sum.operands[2] = std::exchange(product.operands[1], kNoValue);
  }
  return code;
}

}  // namespace

Bytecode::Bytecode(const program::Code& given, std::uint32_t tile_vectors, bool one_replica) {
  const program::Code code = with_products_in_sums(given);
  const RegisterAllocator registers(code, tile_vectors, one_replica);
  scratch_vectors = registers.used();
  bool in_loop = false;
  ValueId loop_start = 0;
  for (ValueId value = 0; value < code.instructions.size(); ++value) {
    const auto& [op, type, operands, k, index] = code.instructions[value];
    const auto place = [&](ValueId of) { return registers(of, in_loop); };
    const auto number = static_cast<std::uint32_t>(steps.size());
    if (op == Op::kSecond || (op == Op::kMultiply && operands[0] == kNoValue)) continue;
    if (op == Op::kEndLoop) {
      loops.back().end = number;
      loops.back().only_sums_columns =
          loops.back().kind == program::Loop::Kind::kNear && only_sums_columns(code, loop_start + 1, value);
      in_loop = false;
      continue;
    }
    if (op == Op::kLoop) {
      in_loop = true;
      loop_start = value;
      const program::Loop& loop = code.loops[k];
      loops.push_back({loop.kind,
                       loop.index,
                       kNoValue,
                       0,
                       place(loop.guard),
                       place(loop.id),
                       place(loop.reach),
                       {place(loop.origin[0]), place(loop.origin[1]), place(loop.origin[2])}});
    }
    if (in_loop && is_reduction(op)) {
      loops.back().first_reduction = std::min(loops.back().first_reduction, number);
    }
    steps.push_back({op,
                     registers.is_uniform(value),
                     place(value),
                     place(registers.has_second(value) ? value + 1 : kNoValue),
                     {place(operands[0]), place(operands[1]), place(operands[2])},
                     k,
                     index});
  }
}

}  // namespace drover::cpu
