// Signals that ask a command to save its work and end.
#pragma once

#include <atomic>
#include <functional>

#include "host/simulation/processor.h"

namespace drover::cli {

/// The number of the last, or 0.
std::atomic<int>& caught_signal();

/// Signals are caught only once the input is read, which is when the processor is chosen: until then there is
/// nothing to save, and they end the wait.
std::function<Processor()> after_catching_signals(std::function<Processor()> choose);

}  // namespace drover::cli
