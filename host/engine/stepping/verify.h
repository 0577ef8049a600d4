// Runs one scenario on several back ends side by side, and finds where they part.
#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "host/engine/scenario/scenario.h"
#include "kernels/core/backend.h"

namespace drover {

struct Difference {
  std::int64_t step = 0;
  std::string population;  ///< empty where a metric or the stop differs
  std::optional<std::size_t> agent;
  std::string column;  ///< or the metric, or "stop"
  std::string expected, found;
};

struct Verdict {
  std::int64_t steps = 0;
  std::string state_hash;                              ///< of the first back end
  std::vector<std::optional<Difference>> differences;  ///< of each back end from the first
};

/// Metrics are compared at every step and all columns every few steps. Where they differ, those steps are
/// repeated one by one. The back ends must have the scenario's layout. `progress` receives the step.
Verdict verify(Scenario scenario, std::span<const std::unique_ptr<Backend>> backends,
               const std::function<void(std::int64_t)>& progress);

}  // namespace drover
