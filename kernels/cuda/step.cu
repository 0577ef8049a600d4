// The fused step: a thread loads an agent, calls the rule and stores; blocks sum the metrics; and the last
// block to finish a replica's rows advances its clock and tests its stop rule.
#include <cub/block/block_reduce.cuh>
#include <cub/warp/warp_reduce.cuh>

#include "kernels/cuda/check.h"
#include "kernels/cuda/launches.h"

namespace drover::cuda {
namespace {

constexpr std::uint32_t kWarp = 32;
static_assert(kBlock <= kMaxGroup);

/// What a block's threads know of a slot. It is read once into shared memory, not once for each agent.
template <class Rule>
struct SlotView {
  std::uint32_t first_row, capacity, count;
  float parameters[Rule::kParameters];
  bool running, measuring, odd_step;
};

/// The integer terms of one agent, or their sums over a group.
template <class Rule>
struct Group {
  static constexpr int kTerms = Rule::kLinearTerms + Rule::kSquaredTerms;
  std::int64_t terms[kTerms];

  __device__ friend Group operator+(Group a, const Group& b) {
    for_each_index<kTerms>([&]<int kTerm>() { a.terms[kTerm] += b.terms[kTerm]; });
    return a;
  }
};

__device__ unsigned long long* word(std::int64_t& value) {
  return reinterpret_cast<unsigned long long*>(&value);
}

template <class Rule>
__device__ SlotView<Rule> view_slot(const Slot& slot, const DeviceReplica& replica, bool closing) {
  SlotView<Rule> view{slot.first_row, slot.capacity, slot.count};
  for_each_index<Rule::kParameters>([&]<int kP>() { view.parameters[kP] = slot.parameters[kP]; });
  view.running = running(replica.clock, replica.schedule);
  view.measuring = view.running && measures(replica.clock, replica.schedule, closing);
  view.odd_step = (replica.clock.step & 1) != 0;
  return view;
}

template <class Rule, int kVariant>
__device__ Group<Rule> step_agent(const DevicePopulation& population, const SlotView<Rule>& slot,
                                  std::uint32_t row) {
  const float2* shared = population.shared + (slot.odd_step ? population.stride : 0);
  float2* next_shared = population.shared + (slot.odd_step ? 0 : population.stride);
  const auto read_pair = [&](std::uint32_t at) {
    const float2 pair = shared[at];
    return Vec2<float>{pair.x, pair.y};
  };

  Inputs<Rule, float> in{};
  for_each_index<Rule::kLinks.size()>([&]<int kLink>() {
    constexpr int kColumn = Rule::kLinks[kLink];
    in.linked[kLink] =
        read_pair(slot.first_row + reinterpret_cast<const std::uint32_t*>(population.column(kColumn))[row]);
  });
  set_pair(in.self, 0, read_pair(row));
  for_each_index<Rule::kColumns.size(), 2>([&]<int kColumn>() {
    if constexpr (Rule::kColumns[kColumn].role != Role::kLink) {
      in.self[kColumn] = population.column(kColumn)[row];
    }
  });
  for_each_index<Rule::kParameters>([&]<int kP>() { in.parameters[kP] = slot.parameters[kP]; });

  const Row<Rule, float> out = Rule::template step<kVariant>(in);

  next_shared[row] = {out[0], out[1]};
  for_each_index<Rule::kColumns.size(), 2>([&]<int kColumn>() {
    if constexpr (Rule::kColumns[kColumn].role == Role::kPrivate) {
      population.column(kColumn)[row] = out[kColumn];
    }
  });

  Group<Rule> group{};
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

template <class Rule>
__device__ void add_to_sums(const Group<Rule>& group, Sums& sums) {
  for_each_index<Group<Rule>::kTerms>([&]<int kTerm>() {
    add_group<Rule::kLinearTerms>(kTerm, group.terms[kTerm], [&](int index, std::int64_t value) {
      atomicAdd(word(sums[index]), value);
    });
  });
}

/// Counts `rows` of a replica as done. Whoever brings the count to the end knows that every block has read
/// the clock and added its sums, and so may end the step.
__device__ void finish_rows(const DeviceBatch& batch, std::uint32_t slot, std::uint32_t rows, bool measured) {
  DeviceReplica& replica = batch.replicas[slot];
  __threadfence();  // this block's sums before its count
  if (atomicAdd(&replica.rows_done, rows) + rows != replica.rows) return;
  __threadfence();  // all counts before the sums are read
  replica.rows_done = 0;
  if (!measured) {
    ++replica.clock.step;
    return;
  }
  Sample& sample = batch.samples[std::size_t{batch.sample_counts[slot]++} * batch.slots + slot];
  for (int population = 0; population < kMaxPopulations; ++population) {
    for (int index = 0; index < kSumWords; ++index) {
      sample.sums[population][index] =
          static_cast<std::int64_t>(atomicExch(word(replica.sums[population][index]), 0));
    }
  }
  close_step(replica.clock, replica.schedule, sample);
}

template <class Rule, int kVariant>
__global__ void __launch_bounds__(kBlock)
    step_kernel(DevicePopulation population, DeviceBatch batch, bool closing) {
  using BlockSum = cub::BlockReduce<Group<Rule>, kBlock>;
  using WarpSum = cub::WarpReduce<Group<Rule>>;
  __shared__ SlotView<Rule> slots[kBlock];
  __shared__ typename BlockSum::TempStorage block_scratch;
  __shared__ typename WarpSum::TempStorage warp_scratch[kBlock / kWarp];

  const std::uint32_t thread = threadIdx.x;
  const std::uint32_t block_row = blockIdx.x * kBlock;
  const std::uint32_t row = block_row + thread;
  const SlotRange range = batch.slots == 1 ? SlotRange{0, 0} : population.ranges[blockIdx.x];
  const std::uint32_t slot_count = range.last - range.first + 1;
  if (thread < slot_count) {
    slots[thread] = view_slot<Rule>(population.slots[range.first + thread],
                                    batch.replicas[range.first + thread], closing);
  }
  __syncthreads();

  std::uint32_t own = 0;  // by bisection: the last slot that starts at or before this row
  for (std::uint32_t end = slot_count; end - own > 1;) {
    const std::uint32_t middle = (own + end) / 2;
    if (slots[middle].first_row <= row) {
      own = middle;
    } else {
      end = middle;
    }
  }
  const SlotView<Rule>& slot = slots[own];
  Group<Rule> group{};
  if (slot.running && row - slot.first_row < slot.count) {
    group = step_agent<Rule, kVariant>(population, slot, row);
  }

  bool leads = thread == 0;
  if (slot_count > 1) {
    leads = thread % kWarp == 0 || row == slot.first_row;
    group = WarpSum(warp_scratch[thread / kWarp]).HeadSegmentedSum(group, leads);
  } else if (slot.measuring) {
    group = BlockSum(block_scratch).Sum(group);
  }
  if (leads && slot.measuring) add_to_sums(group, batch.replicas[range.first + own].sums[population.index]);
  __syncthreads();

  if (thread < slot_count && slots[thread].running) {
    const SlotView<Rule>& done = slots[thread];
    const std::uint32_t rows =
        min(done.first_row + done.capacity, block_row + kBlock) - max(done.first_row, block_row);
    finish_rows(batch, range.first + thread, rows, done.measuring);
  }
}

}  // namespace

void enqueue_step(CodePath path, const DevicePopulation& population, const DeviceBatch& batch, bool closing,
                  cudaStream_t stream) {
  dispatch(path, [&]<class Rule, int kVariant>() {
    step_kernel<Rule, kVariant><<<population.blocks, kBlock, 0, stream>>>(population, batch, closing);
  });
  check(cudaGetLastError(), "launching a step");
}

}  // namespace drover::cuda
