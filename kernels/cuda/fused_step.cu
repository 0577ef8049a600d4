// Runs a pass of the form in kernels/core/fused_step.h, with a thread for each agent.
#include <algorithm>
#include <bit>

#include "kernels/core/fused_step.h"
#include "kernels/cuda/block.cuh"
#include "kernels/cuda/resident.cuh"
#include "rule_list.h"

namespace drover::cuda {
namespace {

template <class Rule>
constexpr int kParameterWords = kWordsOf<typename Rule::StepParameters>;

template <class Rule>
struct StepView : SlotView {
  float parameters[kParameterWords<Rule>];
  ColumnSet uniform;
};

template <class Rule>
using StepGroup = Group<Rule::kLinearTerms + Rule::kSquaredTerms>;

/// Loads one agent's columns. A link holds the bits of a row number within the replica. A uniform column is
/// read from the row `first` by all threads.
template <class Rule>
__device__ Row<Rule, float> load_row(const Storage& storage, bool odd, ColumnSet uniform, std::uint32_t first,
                                     std::uint32_t row) {
  Row<Rule, float> self{};
  set_pair(self, 0, storage.copy(odd)[row]);
  for_each_index<Rule::kStepColumns, 2>([&]<int kColumn>() {
    constexpr bool kConstant = Rule::kColumns[kColumn].kind == ColumnKind::kConstant;
    self[kColumn] = storage.column(kColumn)[kConstant && contains(uniform, kColumn) ? first : row];
  });
  return self;
}

template <class Rule>
__device__ void gather(Inputs<Rule, float>& in, const Vec2<float>* pairs) {
  for_each_index<Rule::kLinks.size()>([&]<int kLink>() {
    constexpr int kColumn = Rule::kLinks[kLink];
    in.linked[kLink] = pairs[lane::to_bits(in.self[kColumn])];
  });
}

/// Writes only the private cells that have changed.
template <class Rule>
__device__ void store_row(const Storage& storage, bool odd, std::uint32_t row, const Row<Rule, float>& before,
                          const Row<Rule, float>& after) {
  storage.copy(odd)[row] = pair(after, 0);
  for_each_index<Rule::kStepColumns, 2>([&]<int kColumn>() {
    if constexpr (Rule::kColumns[kColumn].kind == ColumnKind::kPrivate) {
      if (lane::to_bits(after[kColumn]) != lane::to_bits(before[kColumn])) {
        storage.column(kColumn)[row] = after[kColumn];
      }
    }
  });
}

template <class Pass, class Rule = typename Pass::Rule>
__device__ StepGroup<Rule> terms_of(const Inputs<Rule, float>& in, Vec2<float> after) {
  StepGroup<Rule> group;
  const auto terms = Pass::measure(in, after);
  for_each_index<Rule::kLinearTerms>(
      [&]<int kTerm>() { group.terms[kTerm] = lane::nearest_int(terms.linear[kTerm]); });
  for_each_index<Rule::kSquaredTerms>([&]<int kTerm>() {
    const std::int64_t x = lane::nearest_int(terms.squared[kTerm].x);
    const std::int64_t y = lane::nearest_int(terms.squared[kTerm].y);
    group.terms[Rule::kLinearTerms + kTerm] = x * x + y * y;
  });
  return group;
}

template <class Rule>
__device__ void add_term(std::int64_t* sums, int term, std::int64_t sum) {
  add_group<Rule::kLinearTerms>(term, sum,
                                [&](int word, std::int64_t part) { merge_sum(sums[word], part, false); });
}

template <class Pass>
__global__ void __launch_bounds__(kBlock, 4)
    step_kernel(DROVER_GRID_CONSTANT DevicePopulation population, DROVER_GRID_CONSTANT DeviceBatch batch,
                bool closing) {
  using Rule = typename Pass::Rule;
  const Storage& storage = population.storage;
  const Block<StepView<Rule>> block(
      population, batch, closing, [&](StepView<Rule>& view, std::uint32_t index, const Clock& /*clock*/) {
        const Slot& slot = storage.slots[index];
        for_each_index<kParameterWords<Rule>>(
            [&]<int kP>() { view.parameters[kP] = storage.parameters[slot.first_parameter + kP]; });
        view.uniform = slot.uniform;
      });
  StepGroup<Rule> group{};
  if (const StepView<Rule>& view = block.view(); view.has_agent(block.row())) {
    Inputs<Rule, float> in{load_row<Rule>(storage, view.odd, view.uniform, view.first_row, block.row())};
    gather(in, storage.copy(view.odd) + view.first_row);
    for_each_index<kParameterWords<Rule>>([&]<int kP>() { in.parameters.words[kP] = view.parameters[kP]; });
    const Row<Rule, float> out = fused_step<Pass>(in);
    store_row<Rule>(storage, !view.odd, block.row(), in.self, out);
    if (view.measuring) group = terms_of<Pass>(in, pair(out, 0));
  }
  block.sum(group, [&](int term, std::int64_t sum) {
    add_term<Rule>(block.sums() + storage.key.first_word, term, sum);
  });
  block.finish(closing);
}

/// Takes many steps of one replica in one block. Each agent stays in its thread's registers, and the shared
/// columns are exchanged through shared memory.
template <class Pass>
__global__ void __launch_bounds__(kMaxGroup, 1)
    resident_step_kernel(DROVER_GRID_CONSTANT Storage storage, DROVER_GRID_CONSTANT DeviceBatch batch,
                         int steps) {
  extern __shared__ std::int64_t words[];
  auto* const tile = reinterpret_cast<Vec2<float>*>(words);
  using Rule = typename Pass::Rule;
  const Slot& slot = storage.slots[blockIdx.x];
  Resident resident(batch, steps);
  if (!resident.runs()) return;
  const bool has_agent = threadIdx.x < slot.count;
  const std::uint32_t row = slot.first_row + (has_agent ? threadIdx.x : 0);
  Inputs<Rule, float> in{load_row<Rule>(storage, resident.odd(), 0, 0, row)};
  for_each_index<kParameterWords<Rule>>(
      [&]<int kP>() { in.parameters.words[kP] = storage.parameters[slot.first_parameter + kP]; });

  for (; resident.runs(); resident.finish_step()) {
    tile[threadIdx.x] = pair(in.self, 0);
    __syncthreads();
    StepGroup<Rule> group;
    if (has_agent) {
      gather(in, tile);
      const Row<Rule, float> out = fused_step<Pass>(in);
      if (resident.measuring()) group = terms_of<Pass>(in, pair(out, 0));
      in.self = out;
    } else {
      group = {};
    }
    if (!resident.measuring()) continue;
    sum_over_block(group, blockDim.x, words + blockDim.x,
                   [&](int term, std::int64_t sum) { add_term<Rule>(resident.sums(), term, sum); });
  }
  if (!has_agent) return;
  // Loading the row again spares the registers that would hold it through all steps.
  store_row<Rule>(storage, resident.odd(), row, load_row<Rule>(storage, resident.odd(), 0, 0, row), in.self);
}

/// Calls `launch(Pass())` for the fused pass with that declaration.
template <class Launch>
void launch_fused(const PassInfo& info, Launch launch) {
  bool found = false;
  CompiledRules::for_each_pass([&]<class Pass>(Pass pass) {
    if constexpr (Pass::kInfo.fused) {
      if (&info != &Pass::kInfo) return;
      launch(pass);
      found = true;
    }
  });
  check_launch(info, found);
}

}  // namespace

void enqueue_fused_step(const PassInfo& info, const DevicePopulation& population, const DeviceBatch& batch,
                        bool closing, cudaStream_t stream) {
  launch_fused(info, [&]<class Pass>(Pass) {
    const std::size_t bytes = Block<StepView<typename Pass::Rule>>::bytes(population);
    step_kernel<Pass><<<population.blocks, kBlock, bytes, stream>>>(population, batch, closing);
  });
}

void enqueue_resident_steps(const PassInfo& info, const DevicePopulation& population,
                            const DeviceBatch& batch, int steps, cudaStream_t stream) {
  const std::uint32_t threads = std::bit_ceil(std::max(population.largest, kWarp));
  launch_fused(info, [&]<class Pass>(Pass) {
    const std::size_t words = threads + sum_scratch_words(StepGroup<typename Pass::Rule>::kTerms, threads);
    resident_step_kernel<Pass>
        <<<batch.slots, threads, words * sizeof(std::int64_t), stream>>>(population.storage, batch, steps);
  });
}

}  // namespace drover::cuda
