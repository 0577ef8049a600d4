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
  /// Called only once the input has passed its checks, since a GPU can take seconds to start.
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

// For bad input, both functions throw InputError before they change anything. A failure after the run has
// begun is reported in the summary instead.

Summary run_scenario(const Document& document, const std::optional<Destination>& destination,
                     const RunOptions& options);

/// `assignments` are KEY=VALUE. They may only change when the run ends or takes snapshots, and its report.
Summary resume_run(const Path& folder, const Names& assignments, const RunOptions& options);

}  // namespace drover
