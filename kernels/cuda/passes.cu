// Runs a pass, with a thread for each agent.
#include "kernels/agent.h"
#include "kernels/cuda/block.cuh"
#include "kernels/one_lane.h"

namespace drover::cuda {
namespace {

template <class Pass>
__global__ void __launch_bounds__(kBlock, 2)  // else ptxas spills to fit more blocks
    pass_kernel(DevicePopulation population, DROVER_GRID_CONSTANT DeviceBatch batch, bool closing) {
  using Rule = typename Pass::Rule;
  constexpr Plan kPlan = Pass::kPlan;
  constexpr Needs kNeeds = Rule::kNeeds;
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
    const Scene scene{batch.stores, block.slot(),   batch.replicas[block.slot()].progress,
                      view.odd,     view.measuring, view.due};
    Agent<Rule, OneLane> agent(scene, machine, row, true);
    Pass::run(agent);
  }
  if constexpr (kPlan.stage >= Stage::kSense) {
    using Terms = Group<kNeeds.words, kNeeds.max_word>;
    Terms group;
    for_each_index<kNeeds.words>([&]<int kWord>() { group.terms[kWord] = machine.sum(kWord); });
    block.sum(group, [&](const Terms& sum) {
      Sums& sums = batch.replicas[block.slot()].sums[population.index];
      for_each_index<Rule::kNeeds.words>(
          [&]<int kWord>() { merge_sum(sums[kWord], sum.terms[kWord], kWord == Rule::kNeeds.max_word); });
    });
  }
  if constexpr (kPlan.moves) block.finish(closing);
}

}  // namespace

void enqueue_pass(const DevicePopulation& population, int number, const DeviceBatch& batch, bool closing,
                  cudaStream_t stream) {
  with_pass(population.path, number, [&](auto pass) {
    pass_kernel<decltype(pass)><<<population.blocks, kBlock, 0, stream>>>(population, batch, closing);
  });
  check(cudaGetLastError(), "launching a step");
}

}  // namespace drover::cuda
