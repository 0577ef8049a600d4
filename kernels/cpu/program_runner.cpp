#include "kernels/cpu/program_runner.h"

#include <algorithm>

namespace drover::cpu {

ProgramRunner::ProgramRunner(const Layout& layout, const BatchView& batch, std::deque<Columns>& columns,
                             const Interpreter& interpreter, int threads)
    : layout_(layout),
      program_(*layout.program),
      columns_(columns),
      interpreter_(interpreter),
      threads_(threads),
      globals_(layout.slots() * program_.globals),
      accumulators_(layout.slots() * program::accumulator_words(program_)),
      view_{.batch = &batch,
            .globals = globals_.data(),
            .accumulators = accumulators_.data(),
            .globals_per_slot = program_.globals,
            .accumulators_per_slot = program::accumulator_words(program_),
            .dimensions = program_.dimensions} {
  for (const program::Index& index : program_.indices) {
    indices_.push_back(
        builders_.emplace_back(index, layout, view_, columns[index.population], interpreter).view());
  }
  view_.indices = indices_.data();
}

std::size_t ProgramRunner::bytes() const {
  std::size_t sum = bytes_in(globals_, accumulators_);
  for (const IndexBuilder& builder : builders_) sum += builder.bytes();
  return sum;
}

void ProgramRunner::load(std::size_t slot, const Setups& setups) {
  std::ranges::copy(layout_.globals_for(slot, setups), view_.globals_of(slot));
}

BytecodeView ProgramRunner::compile(const program::Code& code, bool one_replica) {
  const Bytecode& bytecode = bytecodes_.emplace_back(code, interpreter_.tile_vectors, one_replica);
  scratch_bytes_ =
      std::max(scratch_bytes_, std::size_t{bytecode.scratch_vectors + 1} * interpreter_.lanes * kCellBytes);
  return {bytecode.steps.data(), bytecode.steps.data() + bytecode.steps.size(), bytecode.loops.data()};
}

/// Each thread keeps its registers from task to task, so that they stay in its cache.
void* ProgramRunner::scratch() const {
  thread_local AlignedBuffer memory(0);
  if (memory.size() < scratch_bytes_) memory = AlignedBuffer(scratch_bytes_);
  return memory.data();
}

std::vector<Tasks> ProgramRunner::plan_code(const program::Stage& stage, Activity least) {
  const Layout::Population& population = layout_.populations[stage.population];
  const StageView& view = stages_.emplace_back(StageView{
      &columns_[stage.population].storage(), static_cast<std::uint32_t>(population.rule->first_shared()),
      compile(stage.for_agent, true), compile(stage.for_agent, false), compile(stage.for_replica, false),
      program::Reductions::of(stage), stage.number, stage.only_if, least,
      std::ranges::count(stage.for_agent.instructions, program::Op::kMove, &program::Instruction::op) > 0});
  std::vector<Tasks> phases(2);
  if (!stage.for_agent.instructions.empty()) {
    // A few agents that loop over many others need smaller tasks than a tile to be shared among threads.
    const std::size_t least_rows = stage.for_agent.loops.empty() ? 4 * kTile : kRun;
    for (const Chunk chunk : plan_chunks(population, threads_, least_rows)) {
      phases[0].emplace_back(
          [this, &view, chunk] { interpreter_.run_agents(view_, view, chunk, scratch()); });
    }
  }
  if (view.reductions.count == 0 && stage.for_replica.instructions.empty()) return phases;
  const std::size_t parts = std::clamp<std::size_t>(layout_.slots() / kMostTileVectors, 1, threads_);
  for (std::size_t part = 0; part < parts; ++part) {
    phases[1].emplace_back([this, &view, slots = part_of(layout_.slots(), part, parts)] {
      interpreter_.run_replicas(view_, view, slots, scratch());
    });
  }
  return phases;
}

void ProgramRunner::add_phases(bool after, std::vector<Phase>& phases) {
  const Activity least = after ? Activity::kMeasuring : Activity::kStepping;
  for (const program::Stage& stage : after ? program_.after : program_.before) {
    for (Tasks& tasks : stage.index == program::kNoValue
                            ? plan_code(stage, least)
                            : builders_[stage.index].phases(stage.sorts, least, threads_)) {
      if (tasks.empty()) continue;
      phases.push_back({std::move(tasks)});
      if (after) phases.back().wanted = [this] { return view_.batch->measuring; };
    }
  }
}

}  // namespace drover::cpu
