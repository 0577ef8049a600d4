#include "kernels/cpu/cpu_backend.h"

#include <omp.h>

#include <algorithm>
#include <deque>

#include "kernels/cpu/columns.h"
#include "kernels/cpu/grid_builder.h"
#include "kernels/cpu/host_backend.h"
#include "kernels/cpu/packed_backend.h"
#include "kernels/cpu/thread_pool.h"
#include "kernels/math/float_mode.h"

namespace drover::cpu {
namespace {

int useful_threads(const Layout& layout, int threads) {
  constexpr double kWorkPerThread = 2048;  // with less, sharing a step costs more than it saves
  return static_cast<int>(std::clamp<double>(layout.work() / kWorkPerThread, 1, threads));
}

/// About 16 for each thread, so that they finish together.
std::vector<Chunk> plan_chunks(const Layout::Population& population, int threads) {
  const std::size_t least = population.work() > population.rows ? kTile : 2 * kTile;
  const std::size_t size =
      std::clamp<std::size_t>(population.rows / threads / 16 / kTile * kTile, least, kMaxChunk);
  std::vector<Chunk> chunks;
  std::uint32_t slot = 0;
  for (std::size_t begin = 0; begin < population.rows; begin += size) {
    while (population.slots[slot].first_row + population.slots[slot].capacity <= begin) ++slot;
    const std::size_t end = std::min(begin + size, population.rows);
    chunks.push_back({static_cast<std::uint32_t>(begin), static_cast<std::uint32_t>(end), slot});
  }
  return chunks;
}

class CpuBackend final : public HostBackend {
 public:
  CpuBackend(Layout layout, const SimdLevel& target, int threads)
      : HostBackend(layout.slots(), layout.populations.size()),
        layout_(std::move(layout)),
        target_(target.name),
        no_slots_(layout_.slots()),
        activities_(layout_.slots()),
        batch_{.progress = progress_.data(), .activities = activities_.data()},
        phases_(plan_phases(target, threads)),
        pool_(threads, most_tasks()) {}

  std::string description() const override { return describe(target_, pool_.threads()); }

  std::size_t bytes() const override {
    std::size_t sum = 0;
    for (const Columns& columns : columns_) sum += columns.bytes();
    for (const GridBuilder& cells : cells_) sum += cells.bytes();
    return sum;
  }

  int steps_per_call() const override {
    // The clock knows nothing yet of a replica that has just been loaded.
    constexpr double kWorkPerThread = 32e6;  // a few tenths of a second
    return static_cast<int>(
        std::clamp<double>(kWorkPerThread * pool_.threads() / layout_.work(), 1, steps_in_time()));
  }

  void load(std::size_t slot, const State& state, std::span<const Setup> setups, const Schedule& schedule,
            Clock clock, PopulationSet changed) override {
    layout_.assign(slot, state, setups, changed);
    reset(slot, schedule, clock);
    for (std::size_t index = 0; index < state.size(); ++index) {
      if (contains(changed, index)) columns_[index].load(slot, state[index], setups[index]);
    }
  }

  void take_steps(int steps) override {
    const StandardFloatMode mode;
    steps_left_ = steps;
    if (!open_step() || !reach_shared_phase()) return;
    pool_.run(
        [&, shares = most_tasks()](std::size_t share) {
          const Tasks& tasks = phase_->tasks;
          for (std::size_t task = share * tasks.size() / shares; task < (share + 1) * tasks.size() / shares;
               ++task) {
            tasks[task]();
          }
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
  /// A part of a step, which ends before the next begins.
  struct Phase {
    Tasks tasks;
    std::function<bool()> wanted;  ///< in this step; always if null
  };

  std::vector<Phase> plan_phases(const SimdLevel& target, int threads) {
    std::vector<Phase> phases;
    for (Storage& storage : batch_.stores) storage.slots = no_slots_.data();
    for (Layout::Population& population : layout_.populations) {
      Columns& columns = columns_.emplace_back(population, batch_, threads);
      if (const int every = population.type().requirements.sort_every; every > 0) {
        phases.push_back(
            {{[this, &columns] { regroup(columns); }}, [this, every] { return steps_ % every == 0; }});
      }
      if (population.cells == 0) continue;
      for (Tasks& tasks : cells_.emplace_back(population, batch_).phases(threads)) {
        if (!tasks.empty()) phases.push_back({std::move(tasks)});
      }
    }
    for (const Layout::Pass& pass : layout_.passes()) phases.push_back(plan_pass(pass, target, threads));
    return phases;
  }

  Phase plan_pass(const Layout::Pass& pass, const SimdLevel& target, int threads) {
    const Layout::Population& population = layout_.populations[pass.population];
    Phase phase;
    for (const Chunk chunk : plan_chunks(population, threads)) {
      if (pass.number == Layout::Pass::kFused) {
        phase.tasks.emplace_back([this, kernel = target.find_kernel(population.path),
                                  &columns = columns_[pass.population],
                                  chunk] { kernel(columns.view(measuring_), chunk); });
      } else {
        phase.tasks.emplace_back([this, kernel = target.find_pass(population.path, pass.number), chunk] {
          kernel(batch_, chunk);
        });
      }
    }
    if (pass.plan.only_if_due) {
      phase.wanted = [this, period = pass.plan.period, type = population.path.type] {
        return any_due(period, type);
      };
    }
    return phase;
  }

  std::size_t most_tasks() const {
    std::size_t most = 1;
    for (const Phase& phase : phases_) most = std::max(most, phase.tasks.size());
    return most;
  }

  bool any_due(int period, int type) const {
    const Storage& storage = batch_.stores[type];
    for (std::size_t slot = 0; slot < progress_.size(); ++slot) {
      if (activities_[slot] == Activity::kResting) continue;
      if (is_due(period, storage, storage.slots[slot], progress_[slot].clock.step)) return true;
    }
    return false;
  }

  void regroup(Columns& columns) {
    for (std::size_t slot = 0; slot < progress_.size(); ++slot) {
      if (activities_[slot] != Activity::kResting) columns.regroup(slot);
    }
  }

  /// Does the phases of one task itself, up to the next that the team shares. False after the last step.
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

  /// Returns whether there is a step to take.
  bool open_step() {
    if (steps_left_-- == 0) return false;
    Activity most = Activity::kResting;
    for (std::size_t slot = 0; slot < progress_.size(); ++slot) {
      const auto& [clock, schedule, fault] = progress_[slot];
      Activity& activity = activities_[slot];
      activity = measures(clock, schedule, steps_left_ == 0) ? Activity::kMeasuring : Activity::kStepping;
      if (!running(clock, schedule)) activity = Activity::kResting;
      most = std::max(most, activity);
    }
    measuring_ = most == Activity::kMeasuring;
    phase_ = phases_.begin();
    return most != Activity::kResting;
  }

  void end_step() {
    batch_.odd = !batch_.odd;
    ++steps_;
    for (std::size_t slot = 0; slot < progress_.size(); ++slot) {
      if (activities_[slot] == Activity::kStepping) close_step(progress_[slot], nullptr);
      if (activities_[slot] != Activity::kMeasuring) continue;
      SampleWords words;
      for (std::int64_t* to = &words[1]; const Layout::Population& population : layout_.populations) {
        to = std::ranges::copy(std::exchange(batch_.sums[population.path.type][slot], {}), to).out;
      }
      close_measured_step(slot, words, steps_left_ == 0);
    }
  }

  Layout layout_;
  std::string target_;
  std::vector<Slot> no_slots_;
  std::vector<Activity> activities_;
  BatchView batch_;
  std::deque<Columns> columns_;
  std::deque<GridBuilder> cells_;
  std::vector<Phase> phases_;
  ThreadPool pool_;
  std::vector<Phase>::const_iterator phase_;
  std::int64_t steps_ = 1;  ///< from 1, since loading has just regrouped
  int steps_left_ = 0;
  bool measuring_ = false;
};

}  // namespace

int default_threads() { return omp_get_max_threads(); }

std::unique_ptr<Backend> make_backend(Layout layout, const SimdLevel& target, int threads) {
  if (suits_packing(layout, target)) return make_packed_backend(std::move(layout), target, threads);
  const int used = useful_threads(layout, threads);
  return std::make_unique<CpuBackend>(std::move(layout), target, used);
}

}  // namespace drover::cpu
