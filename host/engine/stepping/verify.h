// Runs one scenario on several back ends side by side, and finds where they first differ.
#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "host/engine/stepping/batch.h"

namespace drover {

struct Difference {
  std::int64_t step = 0;
  std::string population;  ///< empty if the difference is in a metric or in the stop rule
  std::optional<std::size_t> agent;
  std::string column;  ///< the name of the column or metric, or "stop"
  std::string expected, found;
};

/// Says "DIFFERS first at step ...".
std::string describe(const Difference& difference);

struct BatchComparison {
  std::int64_t steps = 0;
  std::string state_hash;                              ///< the first back end's
  std::vector<std::optional<Difference>> differences;  ///< for each back end, how it differs from the first
};

/// Compares the metrics at every step and all columns every few steps. Where they differ, those steps are
/// repeated one by one. Each batch must have one empty slot that fits the scenario. `progress` is called with
/// the step reached.
BatchComparison compare_batches(Scenario scenario, std::span<Batch> batches,
                                const std::function<void(std::int64_t)>& progress);

}  // namespace drover
