// Takes one scenario from its start, or from a snapshot, to its end.
#pragma once

#include <atomic>
#include <chrono>
#include <optional>

#include "host/engine/run/summary.h"
#include "host/engine/scenario/scenario.h"
#include "host/engine/stepping/processor.h"

namespace drover {

struct RunOptions {
  /// Asked only once the input has passed its checks, since a GPU can take seconds to wake.
  std::function<Processor()> processor;
  Notify notify;
  std::function<void(const Scenario&, const Moment&)> progress;  ///< optional

  /// Once this is not 0, the run saves its state and ends.
  const std::atomic<int>* interrupt = nullptr;

  std::chrono::duration<double> snapshot_interval = std::chrono::minutes(1);
};

struct Destination {
  Path folder;       ///< if empty, a new one under runs/
  std::string name;  ///< for that new folder
  bool force = false;
};

// Both throw InputError before they change anything. A failure after the run has begun is in the summary.

Summary run_scenario(const Document& document, const std::optional<Destination>& destination,
                     const RunOptions& options);

/// `assignments` are KEY=VALUE, and may change only when the run ends or takes snapshots.
Summary resume_run(const Path& folder, const Names& assignments, const RunOptions& options);

}  // namespace drover
