#include "kernels/cpu/cpu_backend.h"

#include <omp.h>

#include <algorithm>

#include "kernels/cpu/columns.h"
#include "kernels/cpu/team.h"

namespace drover::cpu {
namespace {

constexpr std::size_t kRowsPerThread = 2048;  // with fewer, sharing a step costs more than it saves

struct Task {
  std::size_t population;
  Chunk chunk;
};

std::size_t total_rows(const Layout& layout) {
  std::size_t rows = 0;
  for (const auto& population : layout.populations) rows += population.rows();
  return rows;
}

int useful_threads(const Layout& layout, int threads) {
  return static_cast<int>(std::clamp<std::size_t>(total_rows(layout) / kRowsPerThread, 1, threads));
}

/// About 16 tasks for each thread, so that they finish together.
std::vector<Task> plan_tasks(const Layout& layout, int threads) {
  const std::size_t size = std::max<std::size_t>(total_rows(layout) / threads / 16 / kTile, 2) * kTile;
  std::vector<Task> tasks;
  for (std::size_t index = 0; index < layout.populations.size(); ++index) {
    const Layout::Population& population = layout.populations[index];
    std::uint32_t slot = 0;
    for (std::size_t begin = 0; begin < population.rows(); begin += size) {
      while (population.slots[slot].first_row + population.slots[slot].capacity <= begin) ++slot;
      const std::size_t end = std::min(begin + size, population.rows());
      tasks.push_back({index, {static_cast<std::uint32_t>(begin), static_cast<std::uint32_t>(end), slot}});
    }
  }
  return tasks;
}

class CpuBackend final : public Backend {
 public:
  CpuBackend(Layout layout, const Target& target, int threads)
      : layout_(std::move(layout)),
        target_(target.name),
        tasks_(plan_tasks(layout_, threads)),
        team_(threads, tasks_.size()),
        replicas_(layout_.slots()),
        activities_(layout_.slots()) {
    for (const auto& population : layout_.populations) {
      columns_.emplace_back(population, threads);
      kernels_.push_back(target.find_kernel(population.path));
    }
  }

  std::string description() const override {
    return target_ + ", " + std::to_string(team_.threads()) + (team_.threads() == 1 ? " thread" : " threads");
  }

  std::size_t bytes() const override {
    std::size_t sum = 0;
    for (const Columns& columns : columns_) sum += columns.bytes();
    return sum;
  }

  int steps_per_call() const override {
    constexpr std::size_t kAgentStepsPerThread = 32'000'000;  // a few tenths of a second
    const std::size_t steps = kAgentStepsPerThread * team_.threads() / total_rows(layout_);
    return static_cast<int>(std::clamp<std::size_t>(steps, 1, kMaxStepsPerCall));
  }

  void load(std::size_t slot, const State& state, std::span<const Parameters> parameters,
            const Schedule& schedule, Clock clock) override {
    layout_.assign(slot, state, parameters);
    replicas_[slot] = {schedule, clock, {}};
    for (std::size_t index = 0; index < state.size(); ++index) {
      columns_[index].load(slot, state[index]);
    }
  }

  void advance(int steps) override {
    for (Replica& replica : replicas_) {
      replica.samples.clear();
      replica.samples.reserve(most_samples(replica.schedule, steps));
    }
    if (!open_step(steps == 1)) return;
    team_.run(
        [&](std::size_t index) {
          const Task& task = tasks_[index];
          kernels_[task.population](columns_[task.population].view(activities_.data(), measuring_),
                                    task.chunk);
        },
        [&] {
          end_step();
          return --steps > 0 && open_step(steps == 1);
        });
  }

  Clock clock(std::size_t slot) const override { return replicas_.at(slot).clock; }

  std::vector<Sample> samples(std::size_t slot) const override { return replicas_.at(slot).samples; }

  std::function<void()> read(std::size_t slot, std::span<const ColumnSet> columns, State& state) override {
    for (std::size_t index = 0; index < state.size(); ++index) {
      columns_[index].read(slot, columns[index], state[index]);
    }
    return [] {};
  }

 private:
  struct Replica {
    Schedule schedule;
    Clock clock;
    std::vector<Sample> samples;
  };

  static std::int64_t most_samples(const Schedule& schedule, int steps) {
    if (schedule.stop_streak > 0) return steps;
    return schedule.measure_every > 0 ? steps / schedule.measure_every + 2 : 1;
  }

  /// Returns whether any replica runs.
  bool open_step(bool closing) {
    Activity most = Activity::kResting;
    for (std::size_t slot = 0; slot < replicas_.size(); ++slot) {
      const Replica& replica = replicas_[slot];
      Activity& activity = activities_[slot];
      activity =
          measures(replica.clock, replica.schedule, closing) ? Activity::kMeasuring : Activity::kStepping;
      if (!running(replica.clock, replica.schedule)) activity = Activity::kResting;
      most = std::max(most, activity);
    }
    measuring_ = most == Activity::kMeasuring;
    return most != Activity::kResting;
  }

  void end_step() {
    for (Columns& columns : columns_) columns.swap_shared();
    for (std::size_t slot = 0; slot < replicas_.size(); ++slot) {
      Replica& replica = replicas_[slot];
      if (activities_[slot] == Activity::kStepping) ++replica.clock.step;
      if (activities_[slot] != Activity::kMeasuring) continue;
      Sample& sample = replica.samples.emplace_back();
      for (std::size_t index = 0; index < columns_.size(); ++index) {
        sample.sums[index] = columns_[index].take_sums(slot);
      }
      close_step(replica.clock, replica.schedule, sample);
    }
  }

  Layout layout_;
  std::string target_;
  std::vector<Task> tasks_;
  Team team_;
  std::vector<Columns> columns_;
  std::vector<Kernel> kernels_;
  std::vector<Replica> replicas_;
  std::vector<Activity> activities_;
  bool measuring_ = false;
};

}  // namespace

int default_threads() { return omp_get_max_threads(); }

std::unique_ptr<Backend> make_backend(Layout layout, const Target& target, int threads) {
  const int used = useful_threads(layout, threads);
  return std::make_unique<CpuBackend>(std::move(layout), target, used);
}

}  // namespace drover::cpu
