#include "host/cli/console.h"

#include <fmt/format.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <utility>

#include "host/io/text/file.h"
#include "host/io/text/words.h"

namespace drover::cli {
namespace {

using Time = std::chrono::steady_clock;
constexpr std::int64_t kWidth = 10;

bool bar_shown = false;

void clear_bar() {
  if (std::exchange(bar_shown, false)) std::fputs("\r\033[K", stderr);
}

void draw_bar(const std::string& line) {
  winsize window{};
  const bool sized = ioctl(STDERR_FILENO, TIOCGWINSZ, &window) == 0 && window.ws_col > 0;
  std::fputs(fmt::format("\r{}\033[K", line.substr(0, sized ? window.ws_col - 1 : 79)).c_str(), stderr);
  bar_shown = true;
}

std::string duration_text(double seconds) {
  if (seconds < 100) return fmt::format("{:.0f} s", seconds);
  return seconds < 6000 ? fmt::format("{:.0f} min", seconds / 60) : fmt::format("{:.1f} h", seconds / 3600);
}

}  // namespace

void print(std::string_view text) {
  clear_bar();
  if (std::fwrite(text.data(), 1, text.size(), stdout) != text.size() || std::fflush(stdout) != 0) {
    fail_on_file("write to", "standard output", errno);
  }
}

void tell(const std::string& message) {
  clear_bar();
  std::fputs(fmt::format("drover: {}\n", printable(message)).c_str(), stderr);
}

void show_progress(std::int64_t step, std::int64_t last_step, std::size_t agents, bool may_stop_early,
                   std::string_view note) {
  static const bool on_terminal = isatty(STDERR_FILENO) != 0;
  static const std::int64_t first_step = step;
  static const Time::time_point start = Time::now();
  static Time::time_point drawn = start;
  if (!on_terminal || step == first_step || Time::now() - drawn < std::chrono::milliseconds(100)) return;
  drawn = Time::now();

  const double steps_per_second =
      static_cast<double>(step - first_step) / std::chrono::duration<double>(drawn - start).count();
  const std::string line = fmt::format(
      "[{:<{}}] step {}  {:.3g} agent-steps/s  {}{} left  {}", std::string(step * kWidth / last_step, '#'),
      kWidth, grouped(step), steps_per_second * static_cast<double>(agents), may_stop_early ? "<" : "",
      duration_text(static_cast<double>(last_step - step) / steps_per_second), note);
  draw_bar(line);
}

void show_runs(std::size_t done, std::size_t all, double share_done, double agent_steps) {
  static const bool on_terminal = isatty(STDERR_FILENO) != 0;
  static Time::time_point start;
  static Time::time_point drawn;
  if (agent_steps == 0) start = Time::now();
  if (!on_terminal || agent_steps == 0 || Time::now() - drawn < std::chrono::milliseconds(100)) return;
  drawn = Time::now();
  const double seconds = std::chrono::duration<double>(drawn - start).count();
  const double share = std::min(share_done, 1.0);
  draw_bar(fmt::format("[{:<{}}] {} of {} runs  {:.3g} agent-steps/s  {}",
                       std::string(static_cast<std::size_t>(share * kWidth), '#'), kWidth,
                       grouped(static_cast<std::int64_t>(done)), grouped(static_cast<std::int64_t>(all)),
                       agent_steps / seconds,
                       share > 0 ? "about " + duration_text(seconds * (1 / share - 1)) + " left" : ""));
}

void show_note(const std::string& line) {
  if (isatty(STDERR_FILENO) != 0) draw_bar(line);
}

void show_count(std::string_view what, std::size_t done, std::size_t all) {
  show_note(fmt::format("{} {} of {}", what, done, all));
  if (done == all) clear_bar();
}

}  // namespace drover::cli
