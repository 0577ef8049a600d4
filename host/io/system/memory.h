// Whether a number of agents fits this machine.
#pragma once

#include <optional>
#include <string>

namespace drover {

/// What users are told of a std::bad_alloc.
inline constexpr const char* kOutOfMemory = "this machine is out of memory";

/// Bytes that this process can still take: the least that the machine, its control group and its
/// resource limits allow.
double available_memory();

/// If `bytes` do not fit in memory, returns a message that says what the `agents` need and what is available.
std::optional<std::string> memory_shortfall(double agents, double bytes);

}  // namespace drover
