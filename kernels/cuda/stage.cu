// The kernel of a program's stage, without the stage's own code. The build keeps it as PTX, and
// ptx_writer.cpp puts that code in place of the two marks, where it finds its inputs and outputs under fixed
// names.
#include "kernels/cuda/block.cuh"
#include "kernels/cuda/stage.h"

namespace drover::cuda {
namespace {

constexpr std::uint32_t kNoCheck = Fault::kMostChecks;

struct AgentResults {
  std::array<std::uint32_t, program::kMostReductions> terms{};
  std::uint32_t counting = 0;  ///< a bit for each term that counts
};

__device__ void report(const StageArguments& stage, Progress& progress, std::uint32_t agent,
                       std::uint32_t check) {
  if (check != kNoCheck) atomic_max(&progress.fault, Fault::of_check(stage.number, agent, check).pack());
}

__device__ AgentResults run_agent_code(const StageArguments& stage, std::uint32_t slot, std::uint32_t row,
                                       std::uint32_t id) {
  Progress& progress = stage.batch.replicas[slot].progress;
  AgentResults out;
  std::uint32_t failed = kNoCheck;
  asm volatile(
      "{\n"
      ".reg .b64 %%addresses, %%globals;\n"
      ".reg .b32 %%term<8>, %%counting, %%failed, %%step<2>, %%seed<2>, %%slot, %%row, %%id;\n"
      "mov.b32 %%failed, %9; cvta.to.global.u64 %%addresses, %10; cvta.to.global.u64 %%globals, %11;\n"
      "mov.b64 {%%step0, %%step1}, %12; mov.b64 {%%seed0, %%seed1}, %13;\n"
      "mov.b32 %%slot, %14; mov.b32 %%row, %15; mov.b32 %%id, %16;\n"
      "// DROVER_AGENT_CODE\n"
      "mov.b32 %0, %%term0; mov.b32 %1, %%term1; mov.b32 %2, %%term2; mov.b32 %3, %%term3;\n"
      "mov.b32 %4, %%term4; mov.b32 %5, %%term5; mov.b32 %6, %%term6; mov.b32 %7, %%term7;\n"
      "mov.b32 %8, %%counting; mov.b32 %9, %%failed;\n"
      "}"
      : "=r"(out.terms[0]), "=r"(out.terms[1]), "=r"(out.terms[2]), "=r"(out.terms[3]), "=r"(out.terms[4]),
        "=r"(out.terms[5]), "=r"(out.terms[6]), "=r"(out.terms[7]), "=r"(out.counting), "+r"(failed)
      : "l"(stage.addresses), "l"(stage.globals.of(slot)), "l"(progress.clock.step),
        "l"(progress.schedule.seed), "r"(slot), "r"(row), "r"(id)
      : "memory");
  report(stage, progress, id, failed);
  return out;
}

__device__ void run_replica_code(const StageArguments& stage, std::uint32_t slot) {
  Progress& progress = stage.batch.replicas[slot].progress;
  std::uint32_t failed = kNoCheck;
  asm volatile(
      "{\n"
      ".reg .b64 %%addresses, %%globals, %%sums;\n"
      ".reg .b32 %%failed, %%step<2>;\n"
      "mov.b32 %%failed, %0; cvta.to.global.u64 %%addresses, %1; cvta.to.global.u64 %%globals, %2;\n"
      "cvta.to.global.u64 %%sums, %3; mov.b64 {%%step0, %%step1}, %4;\n"
      "// DROVER_REPLICA_CODE\n"
      "mov.b32 %0, %%failed;\n"
      "}"
      : "+r"(failed)
      : "l"(stage.addresses), "l"(stage.globals.of(slot)), "l"(stage.batch.sums_of(slot)),
        "l"(progress.clock.step)
      : "memory");
  report(stage, progress, 0, failed);
}

/// Combines a word over a warp, whose first lane then hands it to `keep`.
template <class Combine, class Keep>
__device__ void over_warp(std::uint64_t word, Combine combine, Keep keep) {
  for (int apart = kWarp / 2; apart > 0; apart /= 2) {
    word = combine(word, __shfl_xor_sync(kAllLanes, word, apart));
  }
  if (threadIdx.x % kWarp == 0 && word != 0) keep(word);
}

/// Slots are padded to whole warps, so all lanes have the same replica.
__device__ void add_to_reduction(program::Op op, std::uint64_t* words, std::uint32_t term, bool counts,
                                 std::uint32_t id) {
  const auto add_to = [](std::uint64_t* word, std::uint64_t part) {
    over_warp(
        part, [](std::uint64_t a, std::uint64_t b) { return a + b; },
        [&](std::uint64_t sum) { atomic_add(word, sum); });
  };
  const float real = lane::from_bits(term);
  if (op == program::Op::kSumWhole) return add_to(words, counts ? term : 0);
  if (op == program::Op::kLeast) {
    return over_warp(
        counts && real == real ? program::least_word(real, id) : 0,
        [](std::uint64_t a, std::uint64_t b) { return a < b ? b : a; },
        [&](std::uint64_t most) { atomic_max(words, most); });
  }
  const std::int64_t units = counts ? static_cast<std::int32_t>(in_units_of_bin(real)) : 0;
  for (std::uint32_t left = __ballot_sync(kAllLanes, units != 0); left != 0;) {
    const std::uint32_t bin = __shfl_sync(kAllLanes, bin_of(real), __ffs(static_cast<int>(left)) - 1);
    add_to(words + bin, bin_of(real) == bin ? units : 0);
    left &= ~__ballot_sync(kAllLanes, bin_of(real) == bin);
  }
}

__device__ bool takes_part(const StageArguments& stage, std::uint32_t slot, bool measuring) {
  return (measuring || !stage.only_if_measured) &&
         (stage.only_if == program::kNoValue || stage.globals.of(slot)[stage.only_if] != 0);
}

/// A whole warp must call this, after all agents of the replica have been through the stage.
__device__ void finish_replica(const StageArguments& stage, std::uint32_t slot, bool measuring) {
  const bool leads = threadIdx.x % kWarp == 0;
  if (leads && takes_part(stage, slot, measuring)) {
    volatile std::uint64_t* words = stage.accumulators + std::size_t{slot} * stage.accumulators_per_slot;
    for (std::uint32_t at = 0; at < stage.reductions.count; ++at) {
      finish(stage.reductions.list[at], stage.globals.of(slot), [&](std::uint32_t word) {
        const std::uint64_t value = words[word];
        if (value != 0) words[word] = 0;
        return value;
      });
    }
    run_replica_code(stage, slot);
  }
  if (!stage.ends_step) return;
  if (leads) stage.batch.replicas[slot].rows_done = 0;
  __syncwarp();
  end_step(stage.batch, slot, measuring, stage.closing);
}

struct ToFinish {
  bool exists = false;
  std::uint32_t slot = 0;
  bool measuring = false;
};

/// Returns the replica, if any, that this warp must finish. Slots are padded to whole warps, so there is at
/// most one.
__device__ ToFinish run_agents(const StageArguments& stage) {
  const Block<SlotView> block(stage.population, stage.batch, stage.closing,
                              [&](SlotView& view, std::uint32_t slot, const Clock&) {
                                view.due = view.running && takes_part(stage, slot, view.measuring);
                              });
  const SlotView view = block.view();
  AgentResults results;
  std::uint32_t id = 0;
  if (view.due && view.has_agent(block.row())) {
    std::uint32_t row = block.row();
    if (stage.order.rows != nullptr) {
      row = stage.order.rows[stage.order.starts[program::first_key(view.first_row, block.slot())] + row -
                             view.first_row];
    }
    id = program::ColumnReader::id_in_row(stage.population.storage, view.first_row, row);
    results = run_agent_code(stage, block.slot(), row, id);
  }
  ToFinish last;
  if (!stage.has_replica_work && !stage.ends_step) return last;
  std::uint64_t* words = stage.accumulators + std::size_t{block.slot()} * stage.accumulators_per_slot;
  for (std::uint32_t at = 0; view.due && at < stage.reductions.count; ++at) {
    const program::Reduction& reduction = stage.reductions.list[at];
    add_to_reduction(reduction.op, words + reduction.first_word, results.terms[0],
                     (results.counting >> at & 1) != 0, id);
    // Shifting the terms keeps them in registers, which an index would not.
    for_each_index<program::kMostReductions, 1>(
        [&]<int kTerm>() { results.terms[kTerm - 1] = results.terms[kTerm]; });
  }
  block.count_rows([&](std::uint32_t slot) { return stage.rows_done + slot; },
                   [](std::uint32_t, const SlotView& done) { return done.capacity; },
                   [&](std::uint32_t slot, const SlotView& done) {
                     last = {true, slot, done.measuring};
                   });
  return last;
}

}  // namespace

extern "C" __global__ void __launch_bounds__(kBlock, 1)
    drover_stage(DROVER_GRID_CONSTANT StageArguments stage) {
  ToFinish replica;
  if (stage.has_agent_code) {
    replica = run_agents(stage);
  } else if (const std::uint32_t slot = (blockIdx.x * kBlock + threadIdx.x) / kWarp;
             slot < stage.batch.slots) {
    const Progress& progress = stage.batch.replicas[slot].progress;
    replica = {running(progress.clock, progress.schedule), slot,
               measures(progress.clock, progress.schedule, stage.closing)};
  }
  if (replica.exists) finish_replica(stage, replica.slot, replica.measuring);
}

}  // namespace drover::cuda
