#include "host/io/system/memory.h"

#include <fmt/format.h>
#include <sys/resource.h>

#include <algorithm>

#include "host/io/system/control_groups.h"
#include "host/io/text/words.h"
#include "kernels/core/schema.h"

namespace drover {

double available_memory() {
  double bytes =
      std::min(read_figure("/proc/meminfo", "MemAvailable:").value_or(kInfinity) * 1024, memory_limit());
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
