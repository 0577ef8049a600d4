// The options and operands that several commands take.
#pragma once

#include "host/api/inputs.h"
#include "host/cli/command.h"

namespace drover::cli {

inline constexpr Option kBackend{"backend", "NAME", "auto (the default: a GPU if there is one), cpu or cuda"};
inline constexpr Option kEveryBackend{"backend", "NAME",
                                      "auto (the default: all that are present), cpu or cuda"};
inline constexpr Option kWatchingBackend{"backend", "NAME",
                                         "cpu (the default: every step is read back) or cuda"};
inline constexpr Option kThreads{"threads", "N", "The most CPU threads to step with (default: all cores)"};
inline constexpr Option kSet{"set", "KEY=VALUE", "Set a scenario key, such as swarm.count=1e5; repeatable"};
inline constexpr Option kJson{"json", nullptr, "Print the result as one JSON object"};

/// From --backend and --threads, which it checks.
Options options_of(const Arguments& arguments);

/// For small runs whose every step is read: the CPU, unless --backend is cuda.
Processor processor_for_watching(const Arguments& arguments);

/// A file, or else a shipped example of that name.
Input scenario_input(const std::string& name, const Names& assignments);
Document read_scenario(const std::string& name, const Names& assignments = {});

}  // namespace drover::cli
