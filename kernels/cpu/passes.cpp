// Runs a pass over the agents of a chunk. Compiled once for each SIMD level.
#include "kernels/core/row_view.h"
#include "kernels/cpu/kernels.h"
#include "rule_list.h"

#if !defined(DROVER_PLAIN_FLOAT)
#include "kernels/cpu/many_lanes.h"
#else
#include "kernels/cpu/load_store.h"
#endif

namespace drover::cpu::DROVER_SIMD_LEVEL {
namespace {

#if defined(DROVER_PLAIN_FLOAT)
using Simd = LoadStore<1>;
bool first_lanes(std::uint32_t /*count*/) { return true; }
#else
using Simd = ManyLanes;
Register::Mask first_lanes(std::uint32_t count) { return lanes_between(0, count); }
#endif

static_assert(kRun % Simd::kLanes == 0 && kMaxChunk / Simd::kLanes <= (1 << 15));

template <class Pass>
[[gnu::flatten]] void run_rows(const StepContext& context, std::uint32_t begin, std::uint32_t end,
                               std::int64_t* sums) {
  constexpr Requirements kRequirements = Pass::Rule::kRequirements;
  Simd simd;
  RowView<Simd, Pass::kInfo.over> view(context, simd);
  for (std::uint32_t row = begin; row < end; row += Simd::kLanes) {
    run_on_rows<Pass>(view, row, first_lanes(end - row));
  }
  if (!Pass::kInfo.measures || !context.measuring) return;
  for (int word = 0; word < kRequirements.words; ++word) {
    const std::int64_t sum = simd.sum(word);
    if (sum != 0) merge_sum(sums[word], sum, word == kRequirements.max_word);
  }
}

template <class Pass>
void run_chunk(const BatchView& batch, const RoleStorage& roles, Chunk chunk) {
  constexpr Timing kTiming = Pass::kInfo.timing;
  const Storage& storage = *roles[Pass::kInfo.over];
  for (std::uint32_t index = chunk.slot;; ++index) {
    const Slot& slot = storage.slots[index];
    const auto [begin, end] = rows_in(chunk, slot);
    if (begin < end && batch.activities[index] != Activity::kStopped) {
      Progress& progress = batch.progress[index];
      const bool measuring = batch.activities[index] == Activity::kMeasuring;
      const bool due =
          kTiming != Timing::kEveryStep && roles[kOwner]->slots[index].is_due(progress.clock.step);
      if (due || kTiming != Timing::kOnlyIfDue) {
        run_rows<Pass>({roles, index, progress, batch.odd, measuring, due}, begin, end,
                       batch.sums_of(index, storage));
      }
    } else if (Pass::kInfo.moves) {
      keep_positions(batch, storage, {begin, end});
    }
    if (slot.first_row + slot.capacity >= chunk.end) return;
  }
}

}  // namespace

PassKernel find_pass(const PassInfo& info) {
  PassKernel kernel = nullptr;
  CompiledRules::for_each_pass([&]<class Pass>(Pass) {
    if constexpr (!Pass::kInfo.fused) {
      if (&info == &Pass::kInfo) kernel = &run_chunk<Pass>;
    }
  });
  return kernel;
}

}  // namespace drover::cpu::DROVER_SIMD_LEVEL
