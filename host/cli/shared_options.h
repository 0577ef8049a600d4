// The options and operands that several commands take.
#pragma once

#include "host/cli/command.h"

namespace drover::cli {

inline constexpr CommandOption kBackend{"backend", "NAME",
                                        "auto (the default: a GPU, unless the run is tiny), cpu or cuda"};
inline constexpr CommandOption kEveryBackend{"backend", "NAME",
                                             "auto (the default: all that are present), cpu or cuda"};
inline constexpr CommandOption kCpuFirstBackend{
    "backend", "NAME", "cpu (the default, since these small runs are read at every step) or cuda"};
inline constexpr CommandOption kThreads{"threads", "N",
                                        "The most CPU threads to step with (default: all cores)"};
inline constexpr CommandOption kSet{"set", "KEY=VALUE",
                                    "Set a scenario key, such as swarm.count=1e5; repeatable"};
inline constexpr CommandOption kJson{"json", nullptr, "Print the result as one JSON object"};

/// Checks --backend and --threads, and returns them as Options.
Options options_of(const Arguments& arguments);

/// Prints the form that --json chooses.
void print_answer(const Arguments& arguments, const Answer& answer);

}  // namespace drover::cli
