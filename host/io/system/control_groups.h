// The limits that containers and Slurm put on a process through Linux's control groups, of version 1 or 2.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace drover {

/// Reads the number after the word `label` in a file of /proc or /sys, or its first word if there is no
/// label.
std::optional<double> read_figure(const std::string& path, std::string_view label = {});

/// Each of these returns the least limit of this process's group and of those above it, or infinity. `root`
/// is the folder that holds proc/ and sys/.
double memory_limit(const std::string& root = "");  ///< [bytes]
double cpu_quota(const std::string& root = "");     ///< [cores]

}  // namespace drover
