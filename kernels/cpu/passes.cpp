// Runs a pass over the agents of a chunk. Compiled once for each SIMD target.
#include "kernels/core/agent.h"
#include "kernels/cpu/kernels.h"

#if !defined(DROVER_PLAIN_FLOAT)
#include "kernels/cpu/many_lanes.h"
#else
#include "kernels/cpu/load_store.h"
#endif

namespace drover::cpu::DROVER_SIMD_LEVEL {
namespace {

#if defined(DROVER_PLAIN_FLOAT)
using Machine = LoadStore<1>;
bool first_lanes(std::uint32_t /*count*/) { return true; }
#else
using Machine = ManyLanes;
Register::Mask first_lanes(std::uint32_t count) { return lanes_between(0, count); }
#endif

static_assert(kRun % Machine::kLanes == 0 && kMaxChunk / Machine::kLanes <= (1 << 15));

template <class Pass>
[[gnu::flatten]] void run_rows(const StepContext& scene, std::uint32_t begin, std::uint32_t end, Sums& sums) {
  using Rule = typename Pass::Rule;
  Machine machine;
  for (std::uint32_t row = begin; row < end; row += Machine::kLanes) {
    Agent<Rule, Machine> agent(scene, machine, row, first_lanes(end - row));
    Pass::run(agent);
  }
  if (!scene.measuring) return;
  for (int word = 0; word < Rule::kRequirements.words; ++word) {
    if (const std::int64_t sum = machine.sum(word); sum != 0) {
      merge_sum(sums[word], sum, word == Rule::kRequirements.max_word);
    }
  }
}

template <class Pass>
void run_chunk(const BatchView& batch, Chunk chunk) {
  constexpr int kType = kTypeOf<typename Pass::Rule>;
  const Storage& storage = batch.stores[kType];
  for (std::uint32_t index = chunk.slot;; ++index) {
    const Slot& slot = storage.slots[index];
    const std::uint32_t begin = slot.first_row > chunk.begin ? slot.first_row : chunk.begin;
    const std::uint32_t end =
        slot.first_row + slot.count < chunk.end ? slot.first_row + slot.count : chunk.end;
    if (begin < end && batch.activities[index] != Activity::kResting) {
      Progress& progress = batch.progress[index];
      const StepContext scene{batch.stores,
                              index,
                              progress,
                              batch.odd,
                              batch.activities[index] == Activity::kMeasuring,
                              is_due(Pass::kPlan.period, storage, slot, progress.clock.step)};
      if (scene.due || !Pass::kPlan.only_if_due) run_rows<Pass>(scene, begin, end, batch.sums[kType][index]);
    } else if (begin < end && Pass::kPlan.moves) {
      __builtin_memcpy(storage.copy(!batch.odd) + begin, storage.copy(batch.odd) + begin,
                       (end - begin) * sizeof(Vec2<float>));
    }
    if (slot.first_row + slot.capacity >= chunk.end) return;
  }
}

}  // namespace

PassKernel find_pass(CodePath path, int number) {
  PassKernel kernel = nullptr;
  with_pass(path, number, [&](auto pass) { kernel = &run_chunk<decltype(pass)>; });
  return kernel;
}

}  // namespace drover::cpu::DROVER_SIMD_LEVEL
