// The interpreter's registers, and the instructions that are the same inside and outside a loop.
#pragma once

#include "kernels/cpu/interpreter.h"
#include "kernels/cpu/vectors.h"

namespace drover::cpu::DROVER_SIMD_LEVEL {

using program::Op;
using Step = Bytecode::Step;

/// The vectors of a register, of which there is one for all if `stride` is 0.
struct Operand {
  Real& operator[](std::size_t at) const { return first[at * stride]; }

  Real* first;
  std::size_t stride;
};

template <class Function, class... Types>
[[gnu::noinline, gnu::flatten]] void apply(program::Operands<Types...> types, Real* result, Real* end,
                                           const Real* a, const Real* b, const Real* c,
                                           std::uint32_t strides) {
  const std::size_t a_stride = strides & 1;
  const std::size_t b_stride = strides >> 1 & 1;
  const std::size_t c_stride = strides >> 2;
  for (; result != end; ++result, a += a_stride, b += b_stride, c += c_stride) {
    const auto operand = [&]<class Type>(std::size_t place) {
      return as<Type>(place == 0 ? *a : place == 1 ? *b : *c);
    };
    *result = stored(program::call_with(Function(), operand, types));
  }
}

/// A SIMD vector of agents, from `row` on. `agents` may be more than it has lanes.
struct Vector {
  std::uint32_t slot, row, agents;
};

inline Mask active(const Vector& vector) { return lane::less_signed(lane_numbers(), Word(vector.agents)); }

class Registers {
 public:
  Registers(const ProgramView& program, void* scratch)
      : program_(program), scratch_(static_cast<Real*>(scratch)) {}

 protected:
  /// `vector` is the vector of agents for which a loop runs.
  Operand operand(Register place, std::uint32_t vector = 0) const {
    return {scratch_ + place.first + std::size_t{vector} * place.by_agent, place.stride};
  }
  Progress& progress(const Vector& vector) const { return program_.batch->progress[vector.slot]; }

  void run_pure(const Step& step, std::uint32_t vector, std::uint32_t count) const {
    const auto& [a, b, c] = step.operands;
    const std::uint32_t strides = a.stride | b.stride << 1 | c.stride << 2;
    Real* const result = scratch_ + step.result.first;
    const Real* const operands[3]{operand(a, vector).first, operand(b, vector).first,
                                  operand(c, vector).first};
    program::visit_operation<Real>(step.op, [&]<class Function>(Function /*function*/) {
      apply<Function>(program::OperandsOf<Function>(), result, result + count, operands[0], operands[1],
                      operands[2], strides);
    });
  }

  void gather(const Step& step, const Vector& vector, Real ids, Real& result) const {
    const IndexView& index = program_.indices[step.index];
    const std::uint32_t* cells = index.arrays.column(step.k) + index.slots[vector.slot].first_row;
    result = lane::gather(reinterpret_cast<const float*>(cells), as<Word>(ids));
  }

  [[gnu::noinline, gnu::flatten]] void draw(const Step& step, const Vector& vector, std::uint32_t in_vector,
                                            std::uint32_t at) const {
    const auto step_number = static_cast<std::uint64_t>(progress(vector).clock.step);
    const std::uint64_t seed = progress(vector).schedule.seed;
    const std::array<Word, 4> words = program::random_words<Word, std::uint32_t>(
        as<Word>(operand(step.operands[0], in_vector)[at]),
        as<Word>(operand(step.operands[1], in_vector)[at]), step.k,
        {low_half(step_number), high_half(step_number)}, {low_half(seed), high_half(seed)});
    operand(step.result)[at] = stored(words[0]);
    if (step.second.exists) operand(step.second)[at] = stored(words[1]);
  }

  const ProgramView& program_;
  Real* scratch_;
};

}  // namespace drover::cpu::DROVER_SIMD_LEVEL
