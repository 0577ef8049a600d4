// Whether a number of agents fits this machine.
#pragma once

#include <optional>
#include <string>

#include "kernels/rules/registry.h"

namespace drover {

/// Bytes that this process can still take: the least that the machine, its control group and its
/// resource limits allow.
double available_memory();

/// Peak host memory of a run for each agent.
double bytes_per_agent(const RuleInfo& type, std::size_t history = 0);

/// Says what `agents` need and what there is, if `bytes` do not fit.
std::optional<std::string> memory_shortfall(double agents, double bytes);

}  // namespace drover
