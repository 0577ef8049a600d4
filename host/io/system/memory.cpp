#include "host/io/system/memory.h"

#include <fmt/format.h>
#include <sys/resource.h>

#include <algorithm>
#include <fstream>

#include "host/io/text/words.h"
#include "kernels/core/schema.h"

namespace drover {
namespace {

/// Reads the number after the word `label` in a file of /proc or /sys, or its first word if there is no
/// label.
std::optional<double> read_figure(const std::string& path, std::string_view label = {}) {
  std::ifstream file(path);
  for (std::string word; !label.empty() && file >> word && word != label;) {
  }
  double figure = 0;
  return file >> figure ? std::optional(figure) : std::nullopt;
}

/// The least limit of this process's control group and those above it, as containers and Slurm set them.
double control_group_limit() {
  double limit = kInfinity;
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const bool unified = line.starts_with("0::");
    if (!unified && line.find(":memory:") == std::string::npos) continue;
    for (std::string group = line.substr(line.rfind(':') + 1);; group.erase(group.rfind('/'))) {
      const std::string path = unified ? fmt::format("/sys/fs/cgroup{}/memory.max", group)
                                       : fmt::format("/sys/fs/cgroup/memory{}/memory.limit_in_bytes", group);
      limit = std::min(limit, read_figure(path).value_or(kInfinity));
      if (group.find('/') == std::string::npos) break;
    }
  }
  return limit;
}

}  // namespace

double available_memory() {
  double bytes = std::min(read_figure("/proc/meminfo", "MemAvailable:").value_or(kInfinity) * 1024,
                          control_group_limit());
  for (const auto& [resource, used] : {std::pair{RLIMIT_AS, "VmSize:"}, std::pair{RLIMIT_DATA, "VmData:"}}) {
    rlimit limit{};
    if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) continue;
    bytes = std::min(bytes, static_cast<double>(limit.rlim_cur) -
                                read_figure("/proc/self/status", used).value_or(0) * 1024);
  }
  return std::max(bytes, 0.0);
}

std::optional<std::string> memory_shortfall(double agents, double bytes) {
  constexpr double kAlwaysFits = 2e6;  // bytes; asking the system would take longer than so tiny a run
  const double available = bytes < kAlwaysFits ? kAlwaysFits : available_memory();
  if (bytes <= available) return std::nullopt;
  const std::string count =
      agents < 1e15 ? grouped(static_cast<std::int64_t>(agents)) : fmt::format("{:g}", agents);
  return fmt::format("{} agents need {} of memory, but {} is available; about {} would fit", count,
                     byte_size(bytes), byte_size(available),
                     grouped(static_cast<std::int64_t>(available / bytes * agents / 1000) * 1000));
}

}  // namespace drover
