// The fused step of a Linked rule: a thread loads an agent, calls the rule and stores.
#include "kernels/cuda/block.cuh"

namespace drover::cuda {
namespace {

template <class Rule>
struct StepView : SlotView {
  float parameters[Rule::kParameters];
};

template <class Rule>
using StepGroup = Group<Rule::kLinearTerms + Rule::kSquaredTerms>;

template <class Rule, int kVariant>
__device__ StepGroup<Rule> step_agent(const Storage& storage, const StepView<Rule>& slot, std::uint32_t row) {
  const Vec2<float>* shared = storage.copy(slot.odd);
  Inputs<Rule, float> in{};
  for_each_index<Rule::kLinks.size()>([&]<int kLink>() {
    constexpr int kColumn = Rule::kLinks[kLink];
    in.linked[kLink] = shared[slot.first_row + lane::to_bits(storage.column(kColumn)[row])];
  });
  set_pair(in.self, 0, shared[row]);
  for_each_index<Rule::kStepColumns, 2>([&]<int kColumn>() {
    if constexpr (Rule::kColumns[kColumn].role != Role::kLink) {
      in.self[kColumn] = storage.column(kColumn)[row];
    }
  });
  for_each_index<Rule::kParameters>([&]<int kP>() { in.parameters[kP] = slot.parameters[kP]; });

  const Row<Rule, float> out = Rule::template step<kVariant>(in);

  storage.copy(!slot.odd)[row] = pair(out, 0);
  for_each_index<Rule::kStepColumns, 2>([&]<int kColumn>() {
    if constexpr (Rule::kColumns[kColumn].role == Role::kPrivate) storage.column(kColumn)[row] = out[kColumn];
  });

  StepGroup<Rule> group{};
  if (!slot.measuring) return group;
  const auto terms = Rule::template measure<kVariant>(in, out);
  for_each_index<Rule::kLinearTerms>(
      [&]<int kTerm>() { group.terms[kTerm] = lane::nearest_int(terms.linear[kTerm]); });
  for_each_index<Rule::kSquaredTerms>([&]<int kTerm>() {
    const std::int64_t x = lane::nearest_int(terms.squared[kTerm].x);
    const std::int64_t y = lane::nearest_int(terms.squared[kTerm].y);
    group.terms[Rule::kLinearTerms + kTerm] = x * x + y * y;
  });
  return group;
}

template <class Rule, int kVariant>
__global__ void __launch_bounds__(kBlock)
    step_kernel(DevicePopulation population, DROVER_GRID_CONSTANT DeviceBatch batch, bool closing) {
  constexpr int kType = kTypeOf<Rule>;
  const Storage& storage = batch.stores[kType];
  const Block<StepView<Rule>> block(population, storage, batch, closing,
                                    [&](StepView<Rule>& view, const Slot& slot, const Clock& /*clock*/) {
                                      for_each_index<Rule::kParameters>([&]<int kP>() {
                                        view.parameters[kP] = storage.parameters[slot.first_parameter + kP];
                                      });
                                    });
  StepGroup<Rule> group{};
  if (block.has_agent()) group = step_agent<Rule, kVariant>(storage, block.view(), block.row());
  block.sum(group, [&](const StepGroup<Rule>& sum) {
    Sums& sums = batch.replicas[block.slot()].sums[population.index];
    for_each_index<Rule::kLinearTerms + Rule::kSquaredTerms>([&]<int kTerm>() {
      add_group<Rule::kLinearTerms>(kTerm, sum.terms[kTerm],
                                    [&](int word, std::int64_t part) { merge_sum(sums[word], part, false); });
    });
  });
  block.finish(closing);
}

}  // namespace

void enqueue_step(const DevicePopulation& population, const DeviceBatch& batch, bool closing,
                  cudaStream_t stream) {
  dispatch(population.path, [&]<class Rule, int kVariant>() {
    step_kernel<Rule, kVariant><<<population.blocks, kBlock, 0, stream>>>(population, batch, closing);
  });
  check(cudaGetLastError(), "launching a step");
}

}  // namespace drover::cuda
