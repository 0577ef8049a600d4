#include "kernels/cuda/step_launcher.h"

#include <algorithm>
#include <bit>

namespace drover::cuda {
namespace {

/// Whether each replica is small enough for one block to take many steps of it.
bool is_resident(const Layout& layout) {
  const Layout::Population& first = layout.populations.front();
  if (layout.populations.size() == 1 && first.fused_only) return most_of(first, &Slot::capacity) <= kMaxGroup;
  return layout.has_tiny_replicas() && layout.populations.size() <= ResidentModel::kMostPopulations &&
         layout.passes.size() <= ResidentModel::kMostPasses &&
         std::ranges::all_of(
             layout.passes, [](const StepPlan::Pass& pass) { return resident_pass_number(*pass.info) >= 0; });
}

bool runs_only_if_due(const StepPlan::Pass& pass) { return pass.info->timing == Timing::kOnlyIfDue; }

}  // namespace

StepLauncher::StepLauncher(const Layout& layout, const DeviceArrays& arrays, cudaStream_t stream)
    : layout_(layout),
      arrays_(arrays),
      stream_(stream),
      resident_(is_resident(layout)),
      steps_to_sort_(layout.populations.size()) {
  if (resident_) return;
  plain_ = capture_graphs(false);
  if (std::ranges::any_of(layout.passes, runs_only_if_due)) due_ = capture_graphs(true);
}

StepLauncher::Graphs StepLauncher::capture_graphs(bool due) {
  Graphs graphs{.closing = capture(stream_, [&] { enqueue_step(due, true); })};
  for (int steps = 1; steps < kMaxStepsPerCall; steps *= 2) {
    graphs.powers.push_back(capture(stream_, [&] {
      for (int step = 0; step < steps; ++step) enqueue_step(due, false);
    }));
  }
  return graphs;
}

/// The pass whose launch also builds its population's grid, or null. No earlier pass may need a grid.
const StepPlan::Pass* StepLauncher::pass_that_sorts() const {
  if (!has_small_grids(arrays_.populations)) return nullptr;
  for (const StepPlan::Pass& pass : layout_.passes) {
    if (pass.info->searches() || pass.info->in_cell_order) break;
    const DevicePopulation& population = arrays_.populations[pass.over()];
    if (can_build_grid(*pass.info) && population.counts != nullptr && population.cover_column < 0) {
      return &pass;
    }
  }
  return nullptr;
}

void StepLauncher::enqueue_step(bool due, bool closing) const {
  const StepPlan::Pass* const sorting = pass_that_sorts();
  if (arrays_.program) arrays_.program->enqueue_before(closing, stream_);
  enqueue_grids(arrays_.populations, sorting == nullptr ? nullptr : &arrays_.populations[sorting->over()],
                arrays_.cells, arrays_.batch, stream_);
  for (const StepPlan::Pass& pass : layout_.passes) {
    if (!due && runs_only_if_due(pass)) continue;
    DeviceRoles roles{};
    std::ranges::transform(pass.roles, roles.begin(), [&](int population) {
      return population == kNoPopulation ? arrays_.no_population : arrays_.populations[population];
    });
    pass.info->fused ? enqueue_fused_step(*pass.info, roles[kOwner], arrays_.batch, closing, stream_)
                     : enqueue_pass(*pass.info, roles, arrays_.batch, closing, &pass == sorting, stream_);
  }
  if (arrays_.program) arrays_.program->enqueue_after(closing, stream_);
}

/// Tells for each of the coming steps whether a pass that runs only if it is due has work in it.
std::vector<bool> StepLauncher::due_steps(int steps, std::span<const DeviceReplica> replicas) const {
  std::vector<bool> due(steps);
  for (const StepPlan::Pass& pass : layout_.passes) {
    for (std::size_t slot = 0; runs_only_if_due(pass) && slot < replicas.size(); ++slot) {
      const Progress& progress = replicas[slot].progress;
      const std::int64_t period = layout_.populations[pass.owner()].slots[slot].period;
      if (period <= 0 || !running(progress.clock, progress.schedule)) continue;
      for (std::int64_t at = (period - progress.clock.step % period) % period; at < steps; at += period) {
        due[at] = true;
      }
    }
  }
  return due;
}

/// Stores by cell the populations whose time for that has come. Returns the steps until the next one's has.
int StepLauncher::sort_if_due() {
  int steps = kMaxStepsPerCall;
  bool has_grids = false;
  for (std::size_t index = 0; index < steps_to_sort_.size(); ++index) {
    if (!arrays_.populations[index].stored_by_cell) continue;
    if (steps_to_sort_[index] == 0) {
      if (!std::exchange(has_grids, true)) {
        enqueue_grids(arrays_.populations, nullptr, arrays_.cells, arrays_.batch, stream_);
      }
      const Layout::Population& population = layout_.populations[index];
      enqueue_storing_by_cell(arrays_.populations[index], population.width(), arrays_.batch, stream_);
      steps_to_sort_[index] = population.rule->requirements.sort_every;
    }
    steps = std::min(steps, steps_to_sort_[index]);
  }
  return steps;
}

void StepLauncher::launch(int steps, std::span<const DeviceReplica> replicas) {
  if (resident_) return launch_resident(steps);
  const std::vector<bool> due = due_steps(steps, replicas);
  // Each turn launches the longest graph that fits the like steps ahead. The last step is always measured.
  for (int step = 0; step < steps;) {
    const int limit = std::min(steps - 1, step + sort_if_due());
    int end = step + 1;
    while (end < limit && due[end] == due[step]) ++end;
    const int power = std::bit_width(static_cast<unsigned>(end - step)) - 1;
    const Graphs& graphs = due[step] ? due_ : plain_;
    const Graph& graph = step + 1 == steps ? graphs.closing : graphs.powers.at(power);
    check(cudaGraphLaunch(graph.get(), stream_), "stepping");
    step += 1 << power;
    for (int& left : steps_to_sort_) left = std::max(left - (1 << power), 0);
  }
}

void StepLauncher::launch_resident(int steps) const {
  if (const PassInfo& first = *layout_.passes.front().info; first.fused) {
    return enqueue_resident_steps(first, arrays_.populations.front(), arrays_.batch, steps, stream_);
  }
  ResidentModel model{};
  std::ranges::transform(arrays_.populations, model.populations.begin(), &DevicePopulation::storage);
  model.populations.back() = arrays_.no_population.storage;
  for (const StepPlan::Pass& pass : layout_.passes) {
    ResidentModel::Pass& entry = model.passes.at(model.pass_count++) = {resident_pass_number(*pass.info)};
    std::ranges::replace_copy(pass.roles, entry.roles.begin(), kNoPopulation,
                              static_cast<int>(ResidentModel::kMostPopulations));
  }
  enqueue_resident_passes(model, arrays_.batch, steps, stream_);
}

}  // namespace drover::cuda
