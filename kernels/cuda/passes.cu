// Runs a pass, with a thread for each agent.
#include "kernels/core/one_lane.h"
#include "kernels/core/row_view.h"
#include "kernels/cuda/block.cuh"
#include "kernels/cuda/resident.cuh"
#include "kernels/cuda/small_sort.cuh"
#include "rule_list.h"

namespace drover::cuda {
namespace {

template <class Pass>
constexpr int kSumWords = std::min(Pass::Rule::kRequirements.words, Pass::kInfo.sum_words);

template <class Pass>
__device__ auto terms_of(const OneLane& simd) {
  Group<kSumWords<Pass>, Pass::Rule::kRequirements.max_word> group;
  for_each_index<kSumWords<Pass>>([&]<int kWord>() { group.terms[kWord] = simd.sum(kWord); });
  return group;
}

template <class Pass>
__device__ void run_in_thread(const StepContext& context, OneLane& simd, std::uint32_t row) {
  RowView<OneLane, Pass::kInfo.over> view(context, simd);
  run_on_rows<Pass>(view, row, true);
}

template <class Pass>
constexpr bool kRunsResident = Pass::Rule::kRequirements.tiny_replicas && !Pass::kInfo.fused;

/// The blocks that must fit a multiprocessor, from which the limit on registers follows. Without one, ptxas
/// spills registers to fit more blocks. Code from compute capability 10 on needs a few more.
#if __CUDA_ARCH__ >= 1000
[[maybe_unused]] constexpr int least_blocks(const PassInfo& /*info*/) { return 2; }
#else
[[maybe_unused]] constexpr int least_blocks(const PassInfo& info) { return info.fits_80_registers ? 3 : 2; }
#endif

/// Any blocks beyond those of the population build its grid, one for each replica.
template <class Pass>
__global__ void __launch_bounds__(kBlock, least_blocks(Pass::kInfo))
    pass_kernel(DROVER_GRID_CONSTANT DeviceRoles roles, DROVER_GRID_CONSTANT DeviceBatch batch,
                bool closing) {
  using Rule = typename Pass::Rule;
  constexpr PassInfo kInfo = Pass::kInfo;
  constexpr bool kAsksIfDue = kInfo.timing != Timing::kEveryStep;
  [[maybe_unused]] constexpr int kMaxWord = Rule::kRequirements.max_word;
  if constexpr (can_build_grid(kInfo)) {
    if (const std::uint32_t own_blocks = roles[kInfo.over].blocks; blockIdx.x >= own_blocks) {
      return sort_in_block<kBlock>(roles[kInfo.over], batch, blockIdx.x - own_blocks);
    }
  }
  const Storage& storage = roles[kInfo.over].storage;
  const Block<SlotView> block(
      roles[kInfo.over], batch, closing, [&](SlotView& view, std::uint32_t slot, const Clock& clock) {
        view.due = kAsksIfDue && view.running && roles[kOwner].storage.slots[slot].is_due(clock.step);
      });
  const SlotView view = block.view();
  OneLane simd;
  if (view.has_agent(block.row()) && (view.due || kInfo.timing != Timing::kOnlyIfDue)) {
    std::uint32_t row = block.row();
    if (const Slot& slot = storage.slots[block.slot()]; kInfo.in_cell_order && slot.grid.x.size > 0) {
      row = storage.entries.rows[storage.entries.starts[slot.first_cell] + row - view.first_row];
    }
    const StepContext context{{&roles[0].storage, &roles[1].storage, &roles[2].storage},
                              block.slot(),
                              batch.replicas[block.slot()].progress,
                              view.odd,
                              view.measuring,
                              view.due};
    run_in_thread<Pass>(context, simd, row);
  }
  if constexpr (kInfo.measures) {
    block.sum(terms_of<Pass>(simd), [&](int word, std::int64_t sum) {
      merge_sum(block.sums()[storage.key.first_word + word], sum, word == kMaxWord);
    });
  }
  if constexpr (kInfo.moves) block.finish(closing);
}

template <class Pass>
__device__ void run_resident(const RoleStorage& roles, const Resident& resident, std::int64_t* scratch) {
  using Rule = typename Pass::Rule;
  constexpr PassInfo kInfo = Pass::kInfo;
  [[maybe_unused]] constexpr int kMaxWord = Rule::kRequirements.max_word;
  Progress& progress = resident.progress();
  const bool due =
      kInfo.timing != Timing::kEveryStep && roles[kOwner]->slots[blockIdx.x].is_due(progress.clock.step);
  if (kInfo.timing == Timing::kOnlyIfDue && !due) return;
  const StepContext context{roles, blockIdx.x, progress, resident.odd(), resident.measuring(), due};
  const Slot& slot = roles[kInfo.over]->slots[blockIdx.x];
  OneLane simd;
  if (threadIdx.x < slot.count) run_in_thread<Pass>(context, simd, slot.first_row + threadIdx.x);
  if constexpr (kInfo.measures) {
    if (context.measuring) {
      sum_over_block(terms_of<Pass>(simd), kWarp, scratch, [&](int word, std::int64_t sum) {
        merge_sum(resident.sums()[roles[kOwner]->key.first_word + word], sum, word == kMaxWord);
      });
    }
  }
  __syncthreads();
}

/// Takes many steps of tiny replicas. Each replica has a block of one warp.
__global__ void __launch_bounds__(kWarp, 1)
    resident_pass_kernel(DROVER_GRID_CONSTANT ResidentModel model, DROVER_GRID_CONSTANT DeviceBatch batch,
                         int steps) {
  static_assert(kFewAgents <= kWarp);
  __shared__ std::int64_t scratch[sum_scratch_words(kMaxSumWords, kWarp)];
  for (Resident resident(batch, steps); resident.runs(); resident.finish_step()) {
    for (int at = 0; at < model.pass_count; ++at) {
      const ResidentModel::Pass& pass = model.passes[at];
      int number = 0;
      CompiledRules::for_each_pass([&]<class Pass>(Pass) {
        if constexpr (kRunsResident<Pass>) {
          if (number++ != pass.kernel) return;
          const auto of = [&](int role) { return &model.populations[pass.roles[role]]; };
          run_resident<Pass>({of(0), of(1), of(2)}, resident, scratch);
        }
      });
    }
  }
}

}  // namespace

void enqueue_pass(const PassInfo& info, const DeviceRoles& roles, const DeviceBatch& batch, bool closing,
                  bool builds_grid, cudaStream_t stream) {
  const DevicePopulation& over = roles.at(info.over);
  const std::uint32_t blocks = over.blocks + (builds_grid ? batch.slots : 0);
  const std::size_t bytes = std::max(Block<SlotView>::bytes(over), builds_grid ? small_sort_bytes(over) : 0);
  bool found = false;
  CompiledRules::for_each_pass([&]<class Pass>(Pass) {
    if constexpr (!Pass::kInfo.fused) {
      if (&info != &Pass::kInfo) return;
      pass_kernel<Pass><<<blocks, kBlock, bytes, stream>>>(roles, batch, closing);
      found = true;
    }
  });
  check_launch(info, found);
}

int resident_pass_number(const PassInfo& info) {
  int found = -1;
  int number = 0;
  CompiledRules::for_each_pass([&]<class Pass>(Pass) {
    if (!kRunsResident<Pass>) return;
    if (&info == &Pass::kInfo) found = number;
    ++number;
  });
  return found;
}

void enqueue_resident_passes(const ResidentModel& model, const DeviceBatch& batch, int steps,
                             cudaStream_t stream) {
  resident_pass_kernel<<<batch.slots, kWarp, 0, stream>>>(model, batch, steps);
  check(cudaGetLastError(), "launching steps");
}

}  // namespace drover::cuda
