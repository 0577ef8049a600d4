// The fused step of a Linked rule: a thread loads an agent, calls the rule and stores.
#include <algorithm>
#include <bit>

#include "kernels/cuda/block.cuh"
#include "kernels/cuda/resident.cuh"

namespace drover::cuda {
namespace {

template <class Rule>
struct StepView : SlotView {
  float parameters[Rule::kParameters];
  ColumnSet alike;
};

template <class Rule>
using StepGroup = Group<Rule::kLinearTerms + Rule::kSquaredTerms>;

/// A link's bits are its row in the replica. A column that is alike is read from one cell.
template <class Rule>
__device__ Row<Rule, float> load_row(const Storage& storage, bool odd, ColumnSet alike, std::uint32_t first,
                                     std::uint32_t row) {
  Row<Rule, float> self{};
  set_pair(self, 0, storage.copy(odd)[row]);
  for_each_index<Rule::kStepColumns, 2>([&]<int kColumn>() {
    constexpr bool kConstant = Rule::kColumns[kColumn].role == ColumnKind::kConstant;
    self[kColumn] = storage.column(kColumn)[kConstant && contains(alike, kColumn) ? first : row];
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
    if constexpr (Rule::kColumns[kColumn].role == ColumnKind::kPrivate) {
      if (lane::to_bits(after[kColumn]) != lane::to_bits(before[kColumn])) {
        storage.column(kColumn)[row] = after[kColumn];
      }
    }
  });
}

template <class Rule, int kVariant>
__device__ StepGroup<Rule> terms_of(const Inputs<Rule, float>& in, Vec2<float> after) {
  StepGroup<Rule> group;
  const auto terms = Rule::template measure<kVariant>(in, after);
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
__device__ void add_term(Sums& sums, int term, std::int64_t sum) {
  add_group<Rule::kLinearTerms>(term, sum,
                                [&](int word, std::int64_t part) { merge_sum(sums[word], part, false); });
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
                                      view.alike = slot.alike;
                                    });
  StepGroup<Rule> group{};
  if (block.has_agent()) {
    const StepView<Rule>& view = block.view();
    Inputs<Rule, float> in{load_row<Rule>(storage, view.odd, view.alike, view.first_row, block.row())};
    gather(in, storage.copy(view.odd) + view.first_row);
    for_each_index<Rule::kParameters>([&]<int kP>() { in.parameters[kP] = view.parameters[kP]; });
    const Row<Rule, float> out = fused_step<Rule, kVariant>(in);
    store_row<Rule>(storage, !view.odd, block.row(), in.self, out);
    if (view.measuring) group = terms_of<Rule, kVariant>(in, pair(out, 0));
  }
  block.sum(group, [&](int term, std::int64_t sum) {
    add_term<Rule>(batch.replicas[block.slot()].sums[population.index], term, sum);
  });
  block.finish(closing);
}

/// An agent stays in its thread's registers, and the shared columns are a tile in shared memory.
template <class Rule, int kVariant>
__global__ void __launch_bounds__(kMaxGroup, 2)
    resident_step_kernel(DROVER_GRID_CONSTANT DeviceBatch batch, int steps) {
  extern __shared__ std::int64_t words[];
  auto* const tile = reinterpret_cast<Vec2<float>*>(words);
  constexpr int kType = kTypeOf<Rule>;
  const Storage& storage = batch.stores[kType];
  const Slot& slot = storage.slots[blockIdx.x];
  Resident resident(batch, steps);
  if (!resident.runs()) return;
  const bool has_agent = threadIdx.x < slot.count;
  const std::uint32_t row = slot.first_row + (has_agent ? threadIdx.x : 0);
  const Row<Rule, float> start = load_row<Rule>(storage, resident.odd(), 0, 0, row);
  Inputs<Rule, float> in{start};
  for_each_index<Rule::kParameters>(
      [&]<int kP>() { in.parameters[kP] = storage.parameters[slot.first_parameter + kP]; });

  for (; resident.runs(); resident.finish_step()) {
    tile[threadIdx.x] = pair(in.self, 0);
    __syncthreads();
    StepGroup<Rule> group{};
    if (has_agent) {
      gather(in, tile);
      const Row<Rule, float> out = fused_step<Rule, kVariant>(in);
      if (resident.measuring()) group = terms_of<Rule, kVariant>(in, pair(out, 0));
      in.self = out;
    }
    if (!resident.measuring()) continue;
    sum_over_block(group, blockDim.x, words + blockDim.x, [&](int term, std::int64_t sum) {
      add_term<Rule>(resident.replica().sums[0], term, sum);
    });
  }
  if (has_agent) store_row<Rule>(storage, resident.odd(), row, start, in.self);
}

}  // namespace

void enqueue_step(const DevicePopulation& population, const DeviceBatch& batch, bool closing,
                  cudaStream_t stream) {
  dispatch(population.path, [&]<class Rule, int kVariant>() {
    step_kernel<Rule, kVariant>
        <<<population.blocks, kBlock, Block<StepView<Rule>>::bytes(population), stream>>>(population, batch,
                                                                                          closing);
  });
  check(cudaGetLastError(), "launching a step");
}

void enqueue_resident_steps(const DevicePopulation& population, const DeviceBatch& batch, int steps,
                            cudaStream_t stream) {
  const std::uint32_t threads = std::bit_ceil(std::max(population.largest, kWarp));
  dispatch(population.path, [&]<class Rule, int kVariant>() {
    const std::size_t bytes =
        (threads + sum_scratch_words(StepGroup<Rule>::kTerms, threads)) * sizeof(std::int64_t);
    resident_step_kernel<Rule, kVariant><<<batch.slots, threads, bytes, stream>>>(batch, steps);
  });
  check(cudaGetLastError(), "launching steps");
}

}  // namespace drover::cuda
