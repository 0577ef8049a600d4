#include "kernels/core/reductions.h"

#include <algorithm>

namespace drover::program {

Reductions Reductions::of(const Stage& stage) {
  Reductions reductions{};
  bool in_loop = false;
  for (const Instruction& instruction : stage.for_agent.instructions) {
    in_loop = instruction.op == Op::kLoop || (in_loop && instruction.op != Op::kEndLoop);
    if (in_loop || !is_reduction(instruction.op)) continue;
    reductions.list.at(reductions.count++) = {instruction.op, instruction.k, reductions.words};
    reductions.words += instruction.op == Op::kSum ? kSumBins : 1;
  }
  return reductions;
}

std::uint32_t accumulator_words(const Program& program) {
  std::uint32_t most = 0;
  for (const std::vector<Stage>* stages : {&program.before, &program.after}) {
    for (const Stage& stage : *stages) most = std::max(most, Reductions::of(stage).words);
  }
  return most;
}

}  // namespace drover::program
