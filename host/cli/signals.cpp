#include "host/cli/signals.h"

#include <csignal>
#include <cstdint>
#include <ctime>

namespace drover::cli {
namespace {

std::atomic<int> last_signal = 0;
std::atomic<std::int64_t> first_signal_ms = 0;

void note_signal(int number) {
  timespec time{};
  clock_gettime(CLOCK_MONOTONIC, &time);
  const std::int64_t now_ms = 1000 * time.tv_sec + time.tv_nsec / 1'000'000;
  if (last_signal.exchange(number) == 0) {
    first_signal_ms = now_ms;
  } else if (number == SIGINT && first_signal_ms > 0 && now_ms - first_signal_ms > 1000) {
    // Launchers repeat a signal at once, but a later one comes from a user who will not wait. A kill damages
    // no file.
    std::signal(SIGINT, SIG_DFL);
    std::raise(SIGINT);
  }
}

}  // namespace

void catch_signals() {
  struct sigaction action {};
  action.sa_handler = &note_signal;
  action.sa_flags = SA_RESTART;
  sigaction(SIGINT, &action, nullptr);
  sigaction(SIGTERM, &action, nullptr);
  if (std::signal(SIGHUP, SIG_IGN) != SIG_IGN) sigaction(SIGHUP, &action, nullptr);  // unless under nohup
  std::signal(SIGPIPE, SIG_IGN);  // Ctrl-C also ends a `tee` that reads the messages
}

std::atomic<int>& caught_signal() { return last_signal; }

}  // namespace drover::cli
