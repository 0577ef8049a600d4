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
template <class Pass>
struct SimdFor : LoadStore<1> {
  static bool first_lanes(std::uint32_t /*count*/) { return true; }
  static void finish_scattering() {}
};
#else
template <class Pass, int kParts = Pass::kInfo.registers>
struct SimdFor : ManyLanes<kParts> {
  static Masks<kParts> first_lanes(std::uint32_t count) { return lanes_between<kParts>(0, count); }
};
#endif

/// The role in which a pass searches.
[[maybe_unused]] constexpr int searched_role(const PassInfo& info) {
  int role = 0;
  while (!info.access_to(role).searches) ++role;
  return role;
}

/// Steps a whole tile by `step_tile()`, unless it rests. Its sums are taken when it has rested for one step.
template <class Pass, class Simd, class View, class StepTile>
void step_or_rest(RestingTile& tile, std::int64_t arrangement, const Vec2<float>* positions, Simd& simd,
                  View& view, StepTile step_tile) {
  constexpr Requirements kRequirements = Pass::Rule::kRequirements;
  static_assert(kRequirements.max_word < 0);
  const bool rests =
      tile.arrangement == arrangement &&
      simd.finds_nobody_in(view.template population<searched_role(Pass::kInfo)>().index(), tile.box);
  if (rests && (tile.has_sums || !view.measuring())) {
    for (int word = 0; view.measuring() && word < kRequirements.words; ++word) {
      simd.add_wide(word, tile.sums[word]);
    }
    return;
  }
  for (int word = 0; rests && word < kRequirements.words; ++word) tile.sums[word] = simd.sum(word);
  simd.begin_group();
  view.take_has_stored();
  step_tile();
  for (int word = 0; rests && word < kRequirements.words; ++word) {
    tile.sums[word] = simd.sum(word) - tile.sums[word];
  }
  tile.has_sums = rests;
  tile.arrangement = !view.take_has_stored() && simd.group_was_alone(positions) ? arrangement : 0;
  tile.box = simd.group_box();
}

template <class Pass>
[[gnu::flatten]] void run_rows(const StepContext& context, Chunk rows,
                               [[maybe_unused]] std::int64_t arrangement, std::int64_t* sums) {
  constexpr Requirements kRequirements = Pass::Rule::kRequirements;
  using Simd = SimdFor<Pass>;
  static_assert(kRun % Simd::kLanes == 0 && kMaxChunk <= (1 << 15));
  Simd simd;
  RowView<Simd, Pass::kInfo.over> view(context, simd);
  const auto step = [&](std::uint32_t begin, std::uint32_t end) {
    for (std::uint32_t row = begin; row < end; row += Simd::kLanes) {
      run_on_rows<Pass>(view, row, Simd::first_lanes(end - row));
    }
  };
  if constexpr (Pass::kInfo.can_rest && Simd::kLanes > 1) {
    const Vec2<float>* positions = context.roles[kOwner]->copy(context.odd);
    for (std::uint32_t begin = rows.begin, end = 0; begin < rows.end; begin = end) {
      end = (begin / kTile + 1) * kTile < rows.end ? (begin / kTile + 1) * kTile : rows.end;
      RestingTile partial{};  // a tile that is shared with another replica never rests
      step_or_rest<Pass>(end - begin == kTile ? rows.tiles[begin / kTile] : partial, arrangement,
                         positions + begin, simd, view, [&] { step(begin, end); });
    }
  } else {
    step(rows.begin, rows.end);
  }
  simd.finish_scattering();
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
        run_rows<Pass>({roles, index, progress, batch.odd, measuring, due}, {begin, end, index, chunk.tiles},
                       batch.arrangement, batch.sums_of(index, storage));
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
