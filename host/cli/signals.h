// Catches the signals that ask the program to stop, so that a run can be saved first.
#pragma once

#include <atomic>

namespace drover::cli {

/// From now on SIGINT, SIGTERM and SIGHUP only leave their number in `caught_signal`. Another SIGINT, a
/// second or more later, ends the process.
void catch_signals();
std::atomic<int>& caught_signal();

}  // namespace drover::cli
