// Queues the kernels of a batch's steps: as captured graphs, or as one launch if the replicas are small.
#pragma once

#include "kernels/cuda/device_arrays.h"

namespace drover::cuda {

class StepLauncher {
 public:
  /// Keeps both references.
  StepLauncher(const Layout& layout, const DeviceArrays& arrays, cudaStream_t stream);

  /// Queues that many steps. `replicas` is the host's copy of the slots, from before those steps.
  void launch(int steps, std::span<const DeviceReplica> replicas);

  /// Notes that a population has been loaded, and so lies in the order of its ids.
  void note_load(std::size_t population) { steps_to_sort_[population] = 0; }

 private:
  /// The graphs of one kind of step.
  struct Graphs {
    std::vector<Graph> powers;  ///< of 1, 2, 4, ... steps
    Graph closing;              ///< of one step that is always measured
  };

  Graphs capture_graphs(bool due);
  void enqueue_step(bool due, bool closing) const;
  const StepPlan::Pass* pass_that_sorts() const;
  std::vector<bool> due_steps(int steps, std::span<const DeviceReplica> replicas) const;
  int sort_if_due();
  void launch_resident(int steps) const;

  const Layout& layout_;
  const DeviceArrays& arrays_;
  cudaStream_t stream_;
  bool resident_;
  Graphs plain_;                    ///< without the passes that run only if they are due
  Graphs due_;                      ///< with them; empty if the model has none
  std::vector<int> steps_to_sort_;  ///< for each population, until it is next stored by cell
};

}  // namespace drover::cuda
