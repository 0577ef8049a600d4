// Runs a pass, with a thread for each agent.
#include "kernels/core/agent.h"
#include "kernels/core/one_lane.h"
#include "kernels/cuda/block.cuh"
#include "kernels/cuda/resident.cuh"

namespace drover::cuda {
namespace {

template <class Rule>
using PassGroup = Group<Rule::kRequirements.words, Rule::kRequirements.max_word>;

template <class Rule>
__device__ PassGroup<Rule> terms_of(const OneLane& machine) {
  PassGroup<Rule> group;
  for_each_index<Rule::kRequirements.words>([&]<int kWord>() { group.terms[kWord] = machine.sum(kWord); });
  return group;
}

template <class Pass>
__global__ void __launch_bounds__(kBlock, 2)  // else ptxas spills to fit more blocks
    pass_kernel(DevicePopulation population, DROVER_GRID_CONSTANT DeviceBatch batch, bool closing) {
  using Rule = typename Pass::Rule;
  constexpr Plan kPlan = Pass::kPlan;
  [[maybe_unused]] constexpr int kMaxWord = Rule::kRequirements.max_word;
  constexpr int kType = kTypeOf<Rule>;
  const Storage& storage = batch.stores[kType];
  const Block<SlotView> block(population, storage, batch, closing,
                              [&](SlotView& view, const Slot& slot, const Clock& clock) {
                                view.due = view.running && is_due(kPlan.period, storage, slot, clock.step);
                              });
  const SlotView& view = block.view();
  OneLane machine;
  if (block.has_agent() && (view.due || !kPlan.only_if_due)) {
    std::uint32_t row = block.row();
    if (const Slot& slot = storage.slots[block.slot()]; kPlan.searches_own && slot.grid.x.size > 0) {
      row = storage.entries.rows[storage.entries.starts[slot.first_cell] + row - view.first_row];
    }
    const StepContext scene{batch.stores, block.slot(),   batch.replicas[block.slot()].progress,
                            view.odd,     view.measuring, view.due};
    Agent<Rule, OneLane> agent(scene, machine, row, true);
    Pass::run(agent);
  }
  if constexpr (kPlan.stage >= Stage::kSense) {
    block.sum(terms_of<Rule>(machine), [&](int word, std::int64_t sum) {
      merge_sum(batch.replicas[block.slot()].sums[population.index][word], sum, word == kMaxWord);
    });
  }
  if constexpr (kPlan.moves) block.finish(closing);
}

template <class Pass>
__device__ void run_resident(const DeviceBatch& batch, const Resident& resident, int population,
                             std::int64_t* scratch) {
  using Rule = typename Pass::Rule;
  constexpr Plan kPlan = Pass::kPlan;
  [[maybe_unused]] constexpr int kMaxWord = Rule::kRequirements.max_word;
  constexpr int kType = kTypeOf<Rule>;
  const Slot& slot = batch.stores[kType].slots[blockIdx.x];
  Progress& progress = resident.replica().progress;
  const StepContext scene{batch.stores,
                          blockIdx.x,
                          progress,
                          resident.odd(),
                          resident.measuring(),
                          is_due(kPlan.period, batch.stores[kType], slot, progress.clock.step)};
  if (kPlan.only_if_due && !scene.due) return;
  OneLane machine;
  if (threadIdx.x < slot.count) {
    Agent<Rule, OneLane> agent(scene, machine, slot.first_row + threadIdx.x, true);
    Pass::run(agent);
  }
  if (kPlan.stage >= Stage::kSense && scene.measuring) {
    sum_over_block(terms_of<Rule>(machine), kWarp, scratch, [&](int word, std::int64_t sum) {
      merge_sum(resident.replica().sums[population][word], sum, word == kMaxWord);
    });
  }
  __syncthreads();
}

/// A warp for each replica.
__global__ void __launch_bounds__(kWarp)
    resident_pass_kernel(DROVER_GRID_CONSTANT PassList passes, DROVER_GRID_CONSTANT DeviceBatch batch,
                         int steps) {
  static_assert(kFewAgents <= kWarp);
  __shared__ std::int64_t scratch[sum_scratch_words(kSumWords, kWarp)];
  for (Resident resident(batch, steps); resident.runs(); resident.finish_step()) {
    for (int at = 0; at < passes.size; ++at) {
      const PassList::Entry& entry = passes.entries[at];
      with_pass(entry.path, entry.number, [&]<class Pass>(Pass) {
        if constexpr (Pass::Rule::kRequirements.abreast) {
          run_resident<Pass>(batch, resident, entry.population, scratch);
        }
      });
    }
  }
}

}  // namespace

void enqueue_pass(const DevicePopulation& population, int number, const DeviceBatch& batch, bool closing,
                  cudaStream_t stream) {
  with_pass(population.path, number, [&](auto pass) {
    pass_kernel<decltype(pass)><<<population.blocks, kBlock, Block<SlotView>::bytes(population), stream>>>(
        population, batch, closing);
  });
  check(cudaGetLastError(), "launching a step");
}

void enqueue_resident_passes(const PassList& passes, const DeviceBatch& batch, int steps,
                             cudaStream_t stream) {
  resident_pass_kernel<<<batch.slots, kWarp, 0, stream>>>(passes, batch, steps);
  check(cudaGetLastError(), "launching steps");
}

}  // namespace drover::cuda
