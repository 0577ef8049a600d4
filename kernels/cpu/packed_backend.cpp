#include "kernels/cpu/packed_backend.h"

#include <algorithm>
#include <cstring>
#include <utility>

#include "kernels/cpu/host_backend.h"
#include "kernels/cpu/thread_pool.h"

namespace drover::cpu {
namespace {

/// Each pack takes all steps of a call in one go, so that it stays in a core's first-level cache.
class PackedBackend final : public HostBackend {
 public:
  PackedBackend(Layout layout, const SimdLevel& level, int threads)
      : HostBackend(std::move(layout), kPackSize),
        level_(level.name),
        packs_(progress_.size() / kPackSize),
        blocks_(packs_.size() * (populations() + 1)),
        countdowns_(packs_.size() * populations()),
        setups_(layout_.slots() * populations()),
        pool_(std::min(threads, static_cast<int>(packs_.size())), packs_.size()) {
    for (const StepPlan::Pass& pass : layout_.passes) {
      Pass& packed = passes_.emplace_back(Pass{level.find_packed_pass(*pass.info), {}, pass.info->timing});
      std::ranges::transform(pass.roles, packed.roles.begin(), [&](int population) {
        return population == kNoPopulation ? populations() : static_cast<std::uint32_t>(population);
      });
    }
    for (std::size_t index = 0; index < packs_.size(); ++index) {
      packs_[index].progress = &progress_[index * kPackSize];
      packs_[index].blocks = &blocks_[index * (populations() + 1)];
    }
    for (const Layout::Population& population : layout_.populations) allocate(population);
    // A lane without a peer reads agent 0, so even a role without a population needs valid cells.
    for (Pack& pack : packs_) pack.blocks[populations()].cells = pack.blocks[0].cells;
  }

  std::string description() const override { return describe(level_, pool_.threads()); }

  std::size_t bytes() const override {
    std::size_t sum = bytes_in(packs_, blocks_);
    for (const AlignedBuffer& buffer : memory_) sum += buffer.size();
    return sum;
  }

  int steps_per_call() const override { return steps_in_time_budget(); }

  void load(std::size_t slot, const State& state, const Setups& setups, const Schedule& schedule,
            Clock clock) override {
    reset(slot, state, setups, schedule, clock);
    const std::size_t lane = slot % kPackSize;
    for (std::size_t index = 0; index < state.size(); ++index) {
      if (!setups[index]) continue;
      const Setup& setup = setups_[slot * populations() + index] = *setups[index];
      PopulationBlock& block = packs_[slot / kPackSize].blocks[index];
      block.counts.lanes[lane] = static_cast<std::uint32_t>(state[index].rows());
      block.most = std::ranges::max(block.counts.lanes);
      block.parameter_words.lanes[lane] = &setup.parameters.at<float>();
      block.lookups.lanes[lane] = setup.lookup ? setup.lookup->data() : nullptr;
      for (std::size_t word = 0; word < state[index].rule().parameter_words; ++word) {
        std::memcpy(&block.parameters[word].lanes[lane], &setup.parameters.at<std::byte>(word), kWordBytes);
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
    for (std::uint32_t id = 0; id < layout_.populations[population].slots[slot].count; ++id) {
      std::memcpy(&cells[id * kCellBytes], &cell(slot, population, id, column), kCellBytes);
    }
  }

 private:
  struct Pass {
    PackKernel kernel;
    RoleBlocks roles;
    Timing timing;
  };

  /// For each lane, the steps until a population is next due, and its period.
  struct Countdown {
    PerReplica<std::uint32_t> left, period;
    bool periodic;  ///< whether any lane has a period
    bool any_due;   ///< whether any lane is due in the step under way
  };

  std::uint32_t populations() const { return static_cast<std::uint32_t>(layout_.populations.size()); }

  void allocate(const Layout::Population& population) {
    PopulationBlock block{
        .cells_per_agent = static_cast<std::uint32_t>(population.width() + 2),
        .buffers_per_agent = static_cast<std::uint32_t>(population.rule->requirements.buffers),
        .key = population.key};
    const std::size_t cells = std::size_t{kFewAgents} * block.cells_per_agent;
    const std::size_t words = population.rule->parameter_words;
    const std::size_t size = cells + words + 2 * std::size_t{kFewAgents} * block.buffers_per_agent;
    block.cells = static_cast<PerReplica<float>*>(
        memory_.emplace_back(packs_.size() * size * sizeof(PerReplica<float>)).data());
    for (Pack& pack : packs_) {
      block.parameters = block.cells + cells;
      block.buffers = reinterpret_cast<TwoWords*>(block.parameters + words);
      pack.blocks[population.key.index] = block;
      block.cells += size;
    }
  }

  float& cell(std::size_t slot, std::size_t population, std::uint32_t id, std::size_t column) const {
    const Pack& pack = packs_[slot / kPackSize];
    const PopulationBlock& block = pack.blocks[population];
    const std::size_t shared = column - layout_.populations[population].rule->first_shared();
    return (shared < 2 ? block.shared(id, pack.odd)[shared] : block.cell(id, static_cast<int>(column)))
        .lanes[slot % kPackSize];
  }

  template <class AnyTable, class Visit>
  void for_cells(std::size_t slot, std::size_t population, AnyTable& table, Visit visit) {
    for (std::size_t column = table.first_stored(); column < table.width(); ++column) {
      for (std::uint32_t id = 0; id < table.rows(); ++id) {
        visit(table.floats(column)[id], cell(slot, population, id, column));
      }
    }
  }

  Countdown start_countdown(std::size_t pack, const Layout::Population& population) const {
    constexpr std::int64_t kNever = std::int64_t{2} * kMaxStepsPerCall;
    Countdown countdown{};
    for (std::uint32_t lane = 0; lane < kPackSize; ++lane) {
      const std::size_t slot = pack * kPackSize + lane;
      const std::int64_t period = slot < layout_.slots() ? population.slots[slot].period : 0;
      const std::int64_t left = period > 0 ? (period - progress_[slot].clock.step % period) % period : kNever;
      countdown.left.lanes[lane] = static_cast<std::uint32_t>(std::min(left, kNever));
      countdown.period.lanes[lane] = static_cast<std::uint32_t>(std::min(period, kNever));
      countdown.periodic = countdown.periodic || period > 0;
    }
    return countdown;
  }

  static void count_down(Countdown& countdown, const Pack& pack, PopulationBlock& block) {
    std::uint32_t any = 0;
    for (std::uint32_t lane = 0; lane < kPackSize; ++lane) {
      std::uint32_t& left = countdown.left.lanes[lane];
      any |= block.due.lanes[lane] = left == 0 ? pack.running.lanes[lane] : 0;
      left = (left == 0 ? countdown.period.lanes[lane] : left) - 1;
    }
    countdown.any_due = any != 0;
  }

  /// Marks the lanes that take the next step. Returns whether there are any.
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

  void end_step(std::size_t index, bool closing) {
    Pack& pack = packs_[index];
    pack.odd = !pack.odd;
    for (std::uint32_t lane = 0; lane < kPackSize; ++lane) {
      Progress& progress = pack.progress[lane];
      if (pack.running.lanes[lane] == 0) continue;
      if (!measures(progress.clock, progress.schedule, closing)) {
        close_step(progress);
        continue;
      }
      std::int64_t* sum = next_sums(index * kPackSize + lane);
      for (const Layout::Population& population : layout_.populations) {
        const PopulationBlock& block = pack.blocks[population.key.index];
        for (int word = 0, end = population.rule->requirements.words; word < end; ++word) {
          *sum++ = (std::int64_t{block.sums[word].high.lanes[lane]} << 16) +
                   block.sums[word].low.lanes[lane] +
                   (block.has_wide_sums ? block.wide_sums[word].lanes[lane] : 0);
        }
      }
      close_measured_step(index * kPackSize + lane, closing);
    }
    for (const Layout::Population& population : layout_.populations) {
      PopulationBlock& block = pack.blocks[population.key.index];
      std::fill_n(block.sums, population.rule->requirements.words, TwoWords{});
      if (std::exchange(block.has_wide_sums, false)) {
        std::ranges::fill(block.wide_sums, PerReplica<std::int64_t>{});
      }
    }
  }

  void step_pack(std::size_t index, int steps) {
    Pack& pack = packs_[index];
    const std::span countdowns(&countdowns_[index * populations()], populations());
    for (std::size_t at = 0; at < countdowns.size(); ++at) {
      countdowns[at] = start_countdown(index, layout_.populations[at]);
      pack.blocks[at].due = {};
    }
    for (; steps > 0 && open_step(pack, steps == 1); --steps) {
      for (std::size_t at = 0; at < countdowns.size(); ++at) {
        if (countdowns[at].periodic) count_down(countdowns[at], pack, pack.blocks[at]);
      }
      for (const Pass& pass : passes_) {
        if (pass.timing != Timing::kOnlyIfDue || countdowns[pass.roles[kOwner]].any_due) {
          pass.kernel(pack, pass.roles);
        }
      }
      end_step(index, steps == 1);
    }
  }

  std::string level_;
  std::vector<Pack> packs_;
  std::vector<PopulationBlock> blocks_;
  std::vector<Countdown> countdowns_;  ///< by pack, then by population
  std::vector<Setup> setups_;          ///< by slot, then by population; the blocks point into them
  std::vector<AlignedBuffer> memory_;
  std::vector<Pass> passes_;
  ThreadPool pool_;
};

}  // namespace

bool suits_packing(const Layout& layout, const SimdLevel& level) {
  constexpr std::size_t kLeastSlots = 4;  // fewer leave too many lanes idle
  return layout.slots() >= kLeastSlots && layout.has_tiny_replicas() &&
         std::ranges::all_of(layout.passes, [&](const StepPlan::Pass& pass) {
           return level.find_packed_pass(*pass.info) != nullptr;
         });
}

std::unique_ptr<Backend> make_packed_backend(Layout layout, const SimdLevel& level, int threads) {
  return std::make_unique<PackedBackend>(std::move(layout), level, threads);
}

}  // namespace drover::cpu
