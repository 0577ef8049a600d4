// Times the steps of some scenarios.
#pragma once

#include <span>
#include <string>

#include "host/engine/scenario/scenario.h"
#include "host/engine/stepping/processor.h"

namespace drover {

struct Throughput {
  std::string device;
  double agent_steps_per_second = 0;
  std::size_t bytes = 0;
};

/// Runs the scenarios to their ends as one batch, and times the stepping alone. Throws Interrupted once
/// `interrupt` is not 0.
Throughput measure_throughput(std::span<const Scenario> scenarios, const Processor& processor,
                              const std::atomic<int>* interrupt = nullptr);

}  // namespace drover
