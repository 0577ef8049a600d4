#include "kernels/cpu/cpu_backend.h"

#include <algorithm>
#include <deque>

#include "kernels/cpu/columns.h"
#include "kernels/cpu/grid_builder.h"
#include "kernels/cpu/host_backend.h"
#include "kernels/cpu/mirrors.h"
#include "kernels/cpu/packed_backend.h"
#include "kernels/cpu/program_runner.h"
#include "kernels/cpu/thread_pool.h"
#include "kernels/math/float_mode.h"

namespace drover::cpu {
namespace {

int useful_threads(const Layout& layout, int threads) {
  constexpr double kWorkPerThread = 2048;  // with less, sharing a step costs more than it saves
  return static_cast<int>(std::clamp<double>(layout.work() / kWorkPerThread, 1, threads));
}

class CpuBackend final : public HostBackend {
 public:
  CpuBackend(Layout layout, const SimdLevel& level, int threads)
      : HostBackend(std::move(layout), 1),
        level_(level.name),
        no_slots_(layout_.slots()),
        activities_(layout_.slots()),
        sums_(layout_.slots() * layout_.words),
        batch_{.progress = progress_.data(),
               .activities = activities_.data(),
               .sums = sums_.data(),
               .words = layout_.words},
        phases_(plan_phases(level, threads)),
        pool_(threads, most_tasks()) {}

  std::string description() const override { return describe(level_, pool_.threads()); }

  std::size_t bytes() const override {
    std::size_t sum = program_ ? program_->bytes() : 0;
    for (const Columns& columns : columns_) sum += columns.bytes();
    for (const GridBuilder& grid : grids_) sum += grid.bytes();
    for (const Mirrors& mirrors : mirrors_) sum += mirrors.bytes();
    return sum;
  }

  int steps_per_call() const override {
    // The speed of the last call says nothing about a replica that has just been loaded, so the estimated
    // work limits the call too.
    constexpr double kWorkPerThread = 32e6;  // a few tenths of a second
    return static_cast<int>(
        std::clamp<double>(kWorkPerThread * pool_.threads() / layout_.work(), 1, steps_in_time_budget()));
  }

  void load(std::size_t slot, const State& state, const Setups& setups, const Schedule& schedule,
            Clock clock) override {
    reset(slot, state, setups, schedule, clock);
    ++batch_.arrangement;
    for (std::size_t index = 0; index < state.size(); ++index) {
      if (setups[index]) columns_[index].load(slot, state[index], *setups[index]);
    }
    if (program_) program_->load(slot, setups);
  }

  void take_steps(int steps) override {
    const StandardFloatMode mode;
    steps_left_ = steps;
    if (!open_step() || !reach_shared_phase()) return;
    pool_.run(
        [&, shares = most_tasks()](std::size_t share) {
          const Tasks& tasks = phase_->tasks;
          // Rounding up gives the nth task to the nth thread, in a phase that has one for each.
          const auto first_of = [&](std::size_t at) { return (at * tasks.size() + shares - 1) / shares; };
          for (std::size_t task = first_of(share); task < first_of(share + 1); ++task) tasks[task]();
        },
        [&] {
          ++phase_;
          return reach_shared_phase();
        });
  }

  std::function<void()> read(std::size_t slot, std::span<const ColumnSet> columns, State& state) override {
    for (std::size_t index = 0; index < state.size(); ++index) {
      columns_[index].read(slot, columns[index], state[index]);
    }
    return [] {};
  }

  void read_column(std::size_t slot, std::size_t population, std::size_t column,
                   std::span<std::byte> cells) override {
    columns_[population].read_column(slot, column, reinterpret_cast<std::uint32_t*>(cells.data()));
  }

 private:
  std::vector<Phase> plan_phases(const SimdLevel& level, int threads) {
    std::vector<Phase> phases;
    for (Layout::Population& population : layout_.populations) {
      Columns& columns = columns_.emplace_back(population, batch_, threads);
      std::vector<Tasks> sorting = columns.sorting_phases();
      if (!sorting.empty()) sorting.push_back({[this] { ++batch_.arrangement; }});
      for (Tasks& tasks : sorting) {
        phases.push_back(
            {std::move(tasks), [this, every = population.sort_every] { return steps_ % every == 0; }});
      }
    }
    // The program comes first, since it may reorder rows, and must see built-in agents as they were before
    // the step.
    if (layout_.program) {
      program_.emplace(layout_, batch_, columns_, level.interpreter(), threads).add_phases(false, phases);
    }
    for (Layout::Population& population : layout_.populations) {
      if (population.cells == 0) continue;
      Storage& storage = columns_[population.key.index].storage();
      for (Tasks& tasks : grids_.emplace_back(population, batch_, storage, level.find_keys).phases(threads)) {
        if (!tasks.empty()) phases.push_back({std::move(tasks)});
      }
    }
    no_population_ = {.pairs = columns_.front().storage().pairs, .slots = no_slots_.data()};
    for (const StepPlan::Pass& pass : layout_.passes) phases.push_back(plan_pass(pass, level, threads));
    if (program_) program_->add_phases(true, phases);
    return phases;
  }

  Phase plan_pass(const StepPlan::Pass& pass, const SimdLevel& level, int threads) {
    const PassKernel kernel = (pass.info->fused ? level.find_fused_step : level.find_pass)(*pass.info);
    if (kernel == nullptr) throw std::logic_error(std::string("there is no kernel for ") + pass.info->name);
    RoleStorage roles{};
    std::ranges::transform(pass.roles, roles.begin(), [&](int population) {
      return population == kNoPopulation ? &no_population_ : &columns_[population].storage();
    });
    Phase phase;
    const Layout::Population& over = layout_.populations[pass.over()];
    if (pass.info->fused && Mirrors::help(over, threads)) {
      Mirrors& mirrors = mirrors_.emplace_back(over, *roles[kOwner], batch_, threads);
      for (std::size_t chunk = 0; chunk < mirrors.chunks(); ++chunk) {
        phase.tasks.emplace_back(
            [this, &mirrors, kernel, chunk] { mirrors.run(kernel, chunk, steps_ + batch_.arrangement); });
      }
      return phase;
    }
    RestingTile* tiles = pass.info->can_rest ? resting_.emplace_back(over.rows / kTile).data() : nullptr;
    for (Chunk chunk : plan_chunks(over, threads, over.fused_only ? 2 * kTile : kTile)) {
      chunk.tiles = tiles;
      phase.tasks.emplace_back([this, kernel, roles, chunk] { kernel(batch_, roles, chunk); });
    }
    if (pass.info->timing == Timing::kOnlyIfDue) {
      phase.wanted = [this, &owner = layout_.populations[pass.owner()]] { return any_due(owner); };
    }
    return phase;
  }

  std::size_t most_tasks() const {
    std::size_t most = 1;
    for (const Phase& phase : phases_) most = std::max(most, phase.tasks.size());
    return most;
  }

  bool any_due(const Layout::Population& population) const {
    for (std::size_t slot = 0; slot < progress_.size(); ++slot) {
      if (activities_[slot] == Activity::kStopped) continue;
      if (population.slots[slot].is_due(progress_[slot].clock.step)) return true;
    }
    return false;
  }

  /// Runs the phases that have only one task on this thread, up to the next that the threads share. Returns
  /// false after the last step.
  bool reach_shared_phase() {
    for (;; ++phase_) {
      if (phase_ == phases_.end()) {
        end_step();
        if (!open_step()) return false;
      }
      if (phase_->wanted && !phase_->wanted()) continue;
      if (phase_->tasks.size() > 1) return true;
      phase_->tasks.front()();
    }
  }

  /// Decides what each replica does in the next step. Returns whether there is a step to take.
  bool open_step() {
    if (steps_left_-- == 0) return false;
    Activity most = Activity::kStopped;
    for (std::size_t slot = 0; slot < progress_.size(); ++slot) {
      const auto& [clock, schedule, fault] = progress_[slot];
      Activity& activity = activities_[slot];
      activity = measures(clock, schedule, steps_left_ == 0) ? Activity::kMeasuring : Activity::kStepping;
      if (!running(clock, schedule)) activity = Activity::kStopped;
      most = std::max(most, activity);
    }
    batch_.measuring = most == Activity::kMeasuring;
    phase_ = phases_.begin();
    return most != Activity::kStopped;
  }

  void end_step() {
    batch_.odd = !batch_.odd;
    ++steps_;
    for (std::size_t slot = 0; slot < progress_.size(); ++slot) {
      if (activities_[slot] == Activity::kStepping) close_step(progress_[slot]);
      if (activities_[slot] != Activity::kMeasuring) continue;
      const std::span sums = std::span(sums_).subspan(slot * layout_.words, layout_.words);
      std::ranges::copy(sums, next_sums(slot));
      std::ranges::fill(sums, 0);
      close_measured_step(slot, steps_left_ == 0);
    }
  }

  std::string level_;
  std::vector<Slot> no_slots_;
  Storage no_population_{};  ///< stands in for roles that have no population
  std::vector<Activity> activities_;
  std::vector<std::int64_t> sums_;
  BatchView batch_;
  std::deque<Columns> columns_;
  std::deque<GridBuilder> grids_;
  std::deque<Mirrors> mirrors_;
  std::deque<std::vector<RestingTile>> resting_;
  std::optional<ProgramRunner> program_;
  std::vector<Phase> phases_;
  ThreadPool pool_;
  std::vector<Phase>::const_iterator phase_;
  std::int64_t steps_ = 1;  ///< starts at 1, since loading has just sorted the agents
  int steps_left_ = 0;
};

}  // namespace

std::unique_ptr<Backend> make_backend(Layout layout, const SimdLevel& level, int threads) {
  if (suits_packing(layout, level)) return make_packed_backend(std::move(layout), level, threads);
  const int used = useful_threads(layout, threads);
  return std::make_unique<CpuBackend>(std::move(layout), level, used);
}

}  // namespace drover::cpu
