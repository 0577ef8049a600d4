// Turns the stages of a model's program into phases of the CPU back end, and holds their data.
#pragma once

#include <deque>

#include "kernels/cpu/index_builder.h"

namespace drover::cpu {

class ProgramRunner {
 public:
  /// Keeps all references.
  ProgramRunner(const Layout& layout, const BatchView& batch, std::deque<Columns>& columns,
                const Interpreter& interpreter, int threads);

  std::size_t bytes() const;

  /// Takes a replica's globals from the layout, once that has been assigned.
  void load(std::size_t slot, const Setups& setups);

  /// Appends the phases of the stages before the built-in passes, or of those after them.
  void add_phases(bool after, std::vector<Phase>& phases);

 private:
  BytecodeView compile(const program::Code& code, bool one_replica);
  void* scratch() const;
  std::vector<Tasks> plan_code(const program::Stage& stage, Activity least);

  const Layout& layout_;
  const program::Program& program_;
  std::deque<Columns>& columns_;
  const Interpreter& interpreter_;
  int threads_;
  std::vector<std::uint32_t> globals_;
  std::vector<std::uint64_t> accumulators_;
  ProgramView view_;
  std::deque<IndexBuilder> builders_;
  std::vector<IndexView> indices_;
  std::deque<Bytecode> bytecodes_;
  std::deque<StageView> stages_;
  std::size_t scratch_bytes_ = 0;
};

}  // namespace drover::cpu
