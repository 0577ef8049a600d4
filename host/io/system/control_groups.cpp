#include "host/io/system/control_groups.h"

#include <fmt/format.h>

#include <algorithm>
#include <fstream>

#include "kernels/core/schema.h"

namespace drover {
namespace {

/// The least of `limit_in(folder, unified)` over the groups that `controller` limits. With version 1, a line
/// of /proc/self/cgroup lists its controllers, as in "4:cpu,cpuacct:/job"; with version 2 that list is empty.
template <class LimitIn>
double least_limit(const std::string& root, std::string_view controller, LimitIn limit_in) {
  double limit = kInfinity;
  std::ifstream groups(root + "/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const std::size_t list = line.find(':') + 1;
    const std::size_t end = line.find(':', list);
    if (end == std::string::npos) continue;
    const bool unified = end == list;
    const std::string controllers = fmt::format(",{},", line.substr(list, end - list));
    if (!unified && controllers.find(fmt::format(",{},", controller)) == std::string::npos) continue;
    const std::string mount =
        unified ? root + "/sys/fs/cgroup" : fmt::format("{}/sys/fs/cgroup/{}", root, controller);
    for (std::string group = line.substr(end + 1);; group.erase(group.rfind('/'))) {
      limit = std::min(limit, limit_in(mount + group, unified));
      if (group.find('/') == std::string::npos) break;
    }
  }
  return limit;
}

}  // namespace

std::optional<double> read_figure(const std::string& path, std::string_view label) {
  std::ifstream file(path);
  for (std::string word; !label.empty() && file >> word && word != label;) {
  }
  double figure = 0;
  return file >> figure ? std::optional(figure) : std::nullopt;
}

double memory_limit(const std::string& root) {
  return least_limit(root, "memory", [](const std::string& folder, bool unified) {
    return read_figure(folder + (unified ? "/memory.max" : "/memory.limit_in_bytes")).value_or(kInfinity);
  });
}

double cpu_quota(const std::string& root) {
  return least_limit(root, "cpu", [](const std::string& folder, bool unified) {
    double quota = 0;  // microseconds in each period; a group without a limit has "max" or -1
    double period = 0;
    if (unified) {
      std::ifstream(folder + "/cpu.max") >> quota >> period;
    } else {
      quota = read_figure(folder + "/cpu.cfs_quota_us").value_or(0);
      period = read_figure(folder + "/cpu.cfs_period_us").value_or(0);
    }
    return quota > 0 && period > 0 ? quota / period : kInfinity;
  });
}

}  // namespace drover
