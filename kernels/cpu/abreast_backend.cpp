#include "kernels/cpu/abreast_backend.h"

#include <algorithm>

#include <cstring>
#include "kernels/cpu/host_backend.h"
#include "kernels/cpu/team.h"

namespace drover::cpu {
namespace {

/// A squad takes all steps of a call in one go, within a core's nearest cache.
class AbreastBackend final : public HostBackend {
 public:
  AbreastBackend(Layout layout, const Target& target, int threads)
      : HostBackend((layout.slots() + kAbreast - 1) / kAbreast * kAbreast, layout.populations.size()),
        layout_(std::move(layout)),
        target_(target.name),
        squads_(progress_.size() / kAbreast),
        team_(std::min(threads, static_cast<int>(squads_.size())), squads_.size()) {
    for (const Layout::Pass& pass : layout_.passes()) {
      const CodePath path = layout_.populations[pass.population].path;
      passes_.push_back({target.find_abreast(path, pass.number), path.type, pass.plan});
    }
    waits_.resize(squads_.size() * passes_.size());
    for (std::size_t index = 0; index < squads_.size(); ++index) {
      squads_[index].progress = &progress_[index * kAbreast];
    }
    for (const Layout::Population& population : layout_.populations) allocate(population);
  }

  std::string description() const override { return describe(target_, team_.threads()); }

  std::size_t bytes() const override {
    std::size_t sum = std::span(squads_).size_bytes();
    for (const Pages& pages : pages_) sum += pages.size();
    return sum;
  }

  int steps_per_call() const override { return steps_in_time(); }

  void load(std::size_t slot, const State& state, std::span<const Setup> setups, const Schedule& schedule,
            Clock clock, PopulationSet changed) override {
    layout_.assign(slot, state, setups, changed);
    reset(slot, schedule, clock);
    const std::size_t lane = slot % kAbreast;
    for (std::size_t index = 0; index < state.size(); ++index) {
      if (!contains(changed, index)) continue;
      Troop& troop = troop_of(slot, index);
      troop.counts.lanes[lane] = static_cast<std::uint32_t>(state[index].rows());
      troop.most = std::ranges::max(troop.counts.lanes);
      for (std::size_t at = 0; const float value : setups[index].parameters) {
        troop.parameters[at++].lanes[lane] = value;
      }
      for_cells(slot, index, state[index], [](const float& value, float& stored) { stored = value; });
    }
  }

  void take_steps(int steps) override {
    team_.run([&](std::size_t squad) { step_squad(squad, steps); }, [] { return false; });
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
    const Troop& troop = troop_of(slot, population);
    for (std::uint32_t id = 0; id < troop.counts.lanes[slot % kAbreast]; ++id) {
      std::memcpy(&cells[id * kCellBytes], &cell(slot, troop, id, static_cast<int>(column)), kCellBytes);
    }
  }

 private:
  struct Pass {
    AbreastKernel kernel;
    int type;
    Plan plan;
  };

  /// Steps to the next at which a pass is due, and from one such to another.
  struct Wait {
    Across<std::uint32_t> left, period;
  };

  void allocate(const Layout::Population& population) {
    Troop troop{
        .cells_per_agent = static_cast<std::uint32_t>(population.type().columns.size() + 2),
        .boards_per_agent = static_cast<std::uint32_t>(population.type().needs.boards),
        .parameter_count = std::ranges::max(population.slots, {}, &Slot::parameter_room).parameter_room};
    const std::size_t cells = std::size_t{kFewAgents} * troop.cells_per_agent;
    const std::size_t size =
        cells + troop.parameter_count + 2 * std::size_t{kFewAgents} * troop.boards_per_agent;
    troop.cells = static_cast<Across<float>*>(
        pages_.emplace_back(squads_.size() * size * sizeof(Across<float>)).data());
    for (Squad& squad : squads_) {
      troop.parameters = troop.cells + cells;
      troop.boards = reinterpret_cast<TwoWords*>(troop.parameters + troop.parameter_count);
      squad.troops[population.path.type] = troop;
      troop.cells += size;
    }
  }

  Troop& troop_of(std::size_t slot, std::size_t population) {
    return squads_[slot / kAbreast].troops[layout_.populations[population].path.type];
  }

  float& cell(std::size_t slot, const Troop& troop, std::uint32_t id, int column) const {
    return troop.cell(id, column < 2 ? column + squads_[slot / kAbreast].shared : column)
        .lanes[slot % kAbreast];
  }

  template <class AnyTable, class Visit>
  void for_cells(std::size_t slot, std::size_t population, AnyTable& table, Visit visit) {
    const Troop& troop = troop_of(slot, population);
    for (int column = 0; std::cmp_less(column, table.columns()); ++column) {
      for (std::uint32_t id = 0; id < table.rows(); ++id) {
        visit(table.floats(column)[id], cell(slot, troop, id, column));
      }
    }
  }

  static Wait first_wait(const Squad& squad, const Pass& pass) {
    constexpr std::int64_t kNever = std::int64_t{2} * kMaxStepsPerCall;
    Wait wait{};
    for (std::uint32_t lane = 0; lane < kAbreast; ++lane) {
      const auto every = static_cast<std::int64_t>(
          pass.plan.period < 0 ? 0 : squad.troops[pass.type].parameters[pass.plan.period].lanes[lane]);
      const std::int64_t left =
          every > 0 ? (every - squad.progress[lane].clock.step % every) % every : kNever;
      wait.left.lanes[lane] = static_cast<std::uint32_t>(std::min(left, kNever));
      wait.period.lanes[lane] = static_cast<std::uint32_t>(std::min(every, kNever));
    }
    return wait;
  }

  /// Returns whether the pass is due in any lane.
  static bool count_down(Wait& wait, Squad& squad) {
    std::uint32_t any = 0;
    for (std::uint32_t lane = 0; lane < kAbreast; ++lane) {
      std::uint32_t& left = wait.left.lanes[lane];
      any |= squad.due.lanes[lane] = left == 0 ? squad.running.lanes[lane] : 0;
      left = (left == 0 ? wait.period.lanes[lane] : left) - 1;
    }
    return any != 0;
  }

  /// Returns whether there is a step to take.
  static bool open_step(Squad& squad, bool closing) {
    std::uint32_t any = 0;
    squad.measuring = false;
    for (std::uint32_t lane = 0; lane < kAbreast; ++lane) {
      const auto& [clock, schedule, fault] = squad.progress[lane];
      any |= squad.running.lanes[lane] = running(clock, schedule) ? 1 : 0;
      squad.measuring =
          squad.measuring || (squad.running.lanes[lane] != 0 && measures(clock, schedule, closing));
    }
    return any != 0;
  }

  void end_step(std::size_t index, SampleWords& words, bool closing) {
    Squad& squad = squads_[index];
    squad.shared = -2 - squad.shared;
    for (std::uint32_t lane = 0; lane < kAbreast; ++lane) {
      Progress& progress = squad.progress[lane];
      if (squad.running.lanes[lane] == 0) continue;
      if (!measures(progress.clock, progress.schedule, closing)) {
        close_step(progress, nullptr);
        continue;
      }
      for (std::int64_t* to = &words[1]; const Layout::Population& population : layout_.populations) {
        const TwoWords* sums = squad.troops[population.path.type].sums;
        for (int word = 0, end = kAgentTypes[population.path.type].needs.words; word < end; ++word) {
          to[word] = (std::int64_t{sums[word].high.lanes[lane]} << 16) + sums[word].low.lanes[lane];
        }
        to += kSumWords;
      }
      close_measured_step(index * kAbreast + lane, words, closing);
    }
    for (const Layout::Population& population : layout_.populations) {
      std::fill_n(squad.troops[population.path.type].sums, population.type().needs.words, TwoWords{});
    }
  }

  void step_squad(std::size_t index, int steps) {
    Squad& squad = squads_[index];
    Wait* const waits = &waits_[index * passes_.size()];
    for (std::size_t at = 0; at < passes_.size(); ++at) waits[at] = first_wait(squad, passes_[at]);
    SampleWords words{};
    for (; steps > 0 && open_step(squad, steps == 1); --steps) {
      for (std::size_t at = 0; at < passes_.size(); ++at) {
        if (count_down(waits[at], squad) || !passes_[at].plan.only_if_due) passes_[at].kernel(squad);
      }
      end_step(index, words, steps == 1);
    }
  }

  Layout layout_;
  std::string target_;
  std::vector<Squad> squads_;
  std::vector<Pages> pages_;
  std::vector<Pass> passes_;
  std::vector<Wait> waits_;  ///< by squad, then by pass
  Team team_;
};

}  // namespace

bool suits_abreast(const Layout& layout, const Target& target) {
  constexpr std::size_t kLeastSlots = 4;  // fewer leave too many lanes idle
  const auto suits = [](const Layout::Population& population) {
    return population.type().needs.abreast && population.rows <= kFewAgents * population.slots.size();
  };
  return target.find_abreast != nullptr && layout.slots() >= kLeastSlots &&
         std::ranges::all_of(layout.populations, suits);
}

std::unique_ptr<Backend> make_abreast_backend(Layout layout, const Target& target, int threads) {
  return std::make_unique<AbreastBackend>(std::move(layout), target, threads);
}

}  // namespace drover::cpu
