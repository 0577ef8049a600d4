#include "kernels/cpu/packed_backend.h"

#include <algorithm>

#include <cstring>
#include "kernels/cpu/host_backend.h"
#include "kernels/cpu/thread_pool.h"

namespace drover::cpu {
namespace {

/// A squad takes all steps of a call in one go, within a core's nearest cache.
class PackedBackend final : public HostBackend {
 public:
  PackedBackend(Layout layout, const SimdLevel& target, int threads)
      : HostBackend((layout.slots() + kPackSize - 1) / kPackSize * kPackSize, layout.populations.size()),
        layout_(std::move(layout)),
        target_(target.name),
        packs_(progress_.size() / kPackSize),
        pool_(std::min(threads, static_cast<int>(packs_.size())), packs_.size()) {
    for (const Layout::Pass& pass : layout_.passes()) {
      const CodePath path = layout_.populations[pass.population].path;
      passes_.push_back({target.find_packed_pass(path, pass.number), path.type, pass.plan});
    }
    waits_.resize(packs_.size() * passes_.size());
    for (std::size_t index = 0; index < packs_.size(); ++index) {
      packs_[index].progress = &progress_[index * kPackSize];
    }
    for (const Layout::Population& population : layout_.populations) allocate(population);
  }

  std::string description() const override { return describe(target_, pool_.threads()); }

  std::size_t bytes() const override {
    std::size_t sum = std::span(packs_).size_bytes();
    for (const AlignedBuffer& pages : memory_) sum += pages.size();
    return sum;
  }

  int steps_per_call() const override { return steps_in_time(); }

  void load(std::size_t slot, const State& state, std::span<const Setup> setups, const Schedule& schedule,
            Clock clock, PopulationSet changed) override {
    layout_.assign(slot, state, setups, changed);
    reset(slot, schedule, clock);
    const std::size_t lane = slot % kPackSize;
    for (std::size_t index = 0; index < state.size(); ++index) {
      if (!contains(changed, index)) continue;
      PopulationBlock& block = block_of(slot, index);
      block.counts.lanes[lane] = static_cast<std::uint32_t>(state[index].rows());
      block.most = std::ranges::max(block.counts.lanes);
      for (std::size_t at = 0; const float value : setups[index].parameters) {
        block.parameters[at++].lanes[lane] = value;
      }
      for_cells(slot, index, state[index], [](const float& value, float& stored) { stored = value; });
    }
  }

  void take_steps(int steps) override {
    pool_.run([&](std::size_t pack) { step_pack(pack, steps); }, [] { return false; });
  }

  std::function<void()> read(std::size_t slot, std::span<const ColumnSet> /*columns*/,
                             State& state) override {
    for (std::size_t index = 0; index < state.size(); ++index) {
      for_cells(slot, index, state[index], [](float& value, const float& stored) { value = stored; });
    }
    return [] {};
  }

  void read_column(std::size_t slot, std::size_t population, std::size_t column,
                   std::span<std::byte> cells) override {
    const PopulationBlock& block = block_of(slot, population);
    for (std::uint32_t id = 0; id < block.counts.lanes[slot % kPackSize]; ++id) {
      std::memcpy(&cells[id * kCellBytes], &cell(slot, block, id, static_cast<int>(column)), kCellBytes);
    }
  }

 private:
  struct Pass {
    PackKernel kernel;
    int type;
    Plan plan;
  };

  /// Steps to the next at which a pass is due, and from one such to another.
  struct Wait {
    PerReplica<std::uint32_t> left, period;
  };

  void allocate(const Layout::Population& population) {
    PopulationBlock block{
        .cells_per_agent = static_cast<std::uint32_t>(population.type().columns.size() + 2),
        .boards_per_agent = static_cast<std::uint32_t>(population.type().requirements.boards),
        .parameter_count =
            std::ranges::max(population.slots, {}, &Slot::parameter_capacity).parameter_capacity};
    const std::size_t cells = std::size_t{kFewAgents} * block.cells_per_agent;
    const std::size_t size =
        cells + block.parameter_count + 2 * std::size_t{kFewAgents} * block.boards_per_agent;
    block.cells = static_cast<PerReplica<float>*>(
        memory_.emplace_back(packs_.size() * size * sizeof(PerReplica<float>)).data());
    for (Pack& pack : packs_) {
      block.parameters = block.cells + cells;
      block.boards = reinterpret_cast<TwoWords*>(block.parameters + block.parameter_count);
      pack.blocks[population.path.type] = block;
      block.cells += size;
    }
  }

  PopulationBlock& block_of(std::size_t slot, std::size_t population) {
    return packs_[slot / kPackSize].blocks[layout_.populations[population].path.type];
  }

  float& cell(std::size_t slot, const PopulationBlock& block, std::uint32_t id, int column) const {
    return block.cell(id, column < 2 ? column + packs_[slot / kPackSize].shared : column)
        .lanes[slot % kPackSize];
  }

  template <class AnyTable, class Visit>
  void for_cells(std::size_t slot, std::size_t population, AnyTable& table, Visit visit) {
    const PopulationBlock& block = block_of(slot, population);
    for (int column = 0; std::cmp_less(column, table.columns()); ++column) {
      for (std::uint32_t id = 0; id < table.rows(); ++id) {
        visit(table.floats(column)[id], cell(slot, block, id, column));
      }
    }
  }

  static Wait first_wait(const Pack& pack, const Pass& pass) {
    constexpr std::int64_t kNever = std::int64_t{2} * kMaxStepsPerCall;
    Wait wait{};
    for (std::uint32_t lane = 0; lane < kPackSize; ++lane) {
      const auto every = static_cast<std::int64_t>(
          pass.plan.period < 0 ? 0 : pack.blocks[pass.type].parameters[pass.plan.period].lanes[lane]);
      const std::int64_t left = every > 0 ? (every - pack.progress[lane].clock.step % every) % every : kNever;
      wait.left.lanes[lane] = static_cast<std::uint32_t>(std::min(left, kNever));
      wait.period.lanes[lane] = static_cast<std::uint32_t>(std::min(every, kNever));
    }
    return wait;
  }

  /// Returns whether the pass is due in any lane.
  static bool count_down(Wait& wait, Pack& pack) {
    std::uint32_t any = 0;
    for (std::uint32_t lane = 0; lane < kPackSize; ++lane) {
      std::uint32_t& left = wait.left.lanes[lane];
      any |= pack.due.lanes[lane] = left == 0 ? pack.running.lanes[lane] : 0;
      left = (left == 0 ? wait.period.lanes[lane] : left) - 1;
    }
    return any != 0;
  }

  /// Returns whether there is a step to take.
  static bool open_step(Pack& pack, bool closing) {
    std::uint32_t any = 0;
    pack.measuring = false;
    for (std::uint32_t lane = 0; lane < kPackSize; ++lane) {
      const auto& [clock, schedule, fault] = pack.progress[lane];
      any |= pack.running.lanes[lane] = running(clock, schedule) ? 1 : 0;
      pack.measuring =
          pack.measuring || (pack.running.lanes[lane] != 0 && measures(clock, schedule, closing));
    }
    return any != 0;
  }

  void end_step(std::size_t index, SampleWords& words, bool closing) {
    Pack& pack = packs_[index];
    pack.shared = -2 - pack.shared;
    for (std::uint32_t lane = 0; lane < kPackSize; ++lane) {
      Progress& progress = pack.progress[lane];
      if (pack.running.lanes[lane] == 0) continue;
      if (!measures(progress.clock, progress.schedule, closing)) {
        close_step(progress, nullptr);
        continue;
      }
      for (std::int64_t* to = &words[1]; const Layout::Population& population : layout_.populations) {
        const TwoWords* sums = pack.blocks[population.path.type].sums;
        for (int word = 0, end = kAgentTypes[population.path.type].requirements.words; word < end; ++word) {
          to[word] = (std::int64_t{sums[word].high.lanes[lane]} << 16) + sums[word].low.lanes[lane];
        }
        to += kSumWords;
      }
      close_measured_step(index * kPackSize + lane, words, closing);
    }
    for (const Layout::Population& population : layout_.populations) {
      std::fill_n(pack.blocks[population.path.type].sums, population.type().requirements.words, TwoWords{});
    }
  }

  void step_pack(std::size_t index, int steps) {
    Pack& pack = packs_[index];
    Wait* const waits = &waits_[index * passes_.size()];
    for (std::size_t at = 0; at < passes_.size(); ++at) waits[at] = first_wait(pack, passes_[at]);
    SampleWords words{};
    for (; steps > 0 && open_step(pack, steps == 1); --steps) {
      for (std::size_t at = 0; at < passes_.size(); ++at) {
        if (count_down(waits[at], pack) || !passes_[at].plan.only_if_due) passes_[at].kernel(pack);
      }
      end_step(index, words, steps == 1);
    }
  }

  Layout layout_;
  std::string target_;
  std::vector<Pack> packs_;
  std::vector<AlignedBuffer> memory_;
  std::vector<Pass> passes_;
  std::vector<Wait> waits_;  ///< by squad, then by pass
  ThreadPool pool_;
};

}  // namespace

bool suits_packing(const Layout& layout, const SimdLevel& target) {
  constexpr std::size_t kLeastSlots = 4;  // fewer leave too many lanes idle
  const auto suits = [](const Layout::Population& population) {
    return population.type().requirements.abreast && population.rows <= kFewAgents * population.slots.size();
  };
  return target.find_packed_pass != nullptr && layout.slots() >= kLeastSlots &&
         std::ranges::all_of(layout.populations, suits);
}

std::unique_ptr<Backend> make_packed_backend(Layout layout, const SimdLevel& target, int threads) {
  return std::make_unique<PackedBackend>(std::move(layout), target, threads);
}

}  // namespace drover::cpu
