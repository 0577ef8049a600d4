// Results go to standard output; messages and progress to standard error.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace drover::cli {

/// Writes to standard output. Throws std::system_error if that fails.
void print(std::string_view text);

/// Writes "drover: <message>" as one line to standard error.
void tell(const std::string& message);

/// Draws a bar with the rate and the time left, if standard error is a terminal. The first call starts its
/// clock. `may_stop_early` makes the time an upper bound; `note` follows it.
void show_progress(std::int64_t step, std::int64_t last_step, std::size_t agents, bool may_stop_early,
                   std::string_view note = {});

/// Draws such a bar for a round of a study. A new round starts the clock again.
void show_runs(std::size_t done, std::size_t all, double share_done, double agent_steps);

/// Shows a line that the next one replaces, if standard error is a terminal.
void show_note(const std::string& line);

/// Shows a line such as "frame 3 of 200", if standard error is a terminal.
void show_count(std::string_view what, std::size_t done, std::size_t all);

}  // namespace drover::cli
