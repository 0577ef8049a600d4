#include "host/io/system/control_groups.h"

#include <gtest/gtest.h>

#include <cmath>
#include <map>

#include "tests/support/files.h"

namespace drover::test {
namespace {

/// Returns the CPU quota and the memory limit of a machine that has these files.
std::pair<double, double> limits_with(const std::map<std::string, std::string>& files) {
  const Scratch root;
  for (const auto& [name, text] : files) {
    std::filesystem::create_directories((root / name).parent_path());
    root.write(name, text);
  }
  return {cpu_quota(root.path()), memory_limit(root.path())};
}

}  // namespace

TEST(ControlGroups, TheLeastLimitOfTheGroupAndThoseAboveItHolds) {
  EXPECT_EQ(limits_with({{"proc/self/cgroup", "0::/slurm/job:7\n"},
                         {"sys/fs/cgroup/slurm/job:7/cpu.max", "max 100000\n"},
                         {"sys/fs/cgroup/slurm/job:7/memory.max", "4000\n"},
                         {"sys/fs/cgroup/slurm/cpu.max", "250000 100000\n"},
                         {"sys/fs/cgroup/slurm/memory.max", "max\n"},
                         {"sys/fs/cgroup/cpu.max", "800000 100000\n"}}),
            std::pair(2.5, 4000.0));
  EXPECT_EQ(limits_with({{"proc/self/cgroup", "5:cpuset:/other\n4:cpu,cpuacct:/job\n3:memory:/\n"},
                         {"sys/fs/cgroup/cpu/other/cpu.cfs_quota_us", "1000\n"},
                         {"sys/fs/cgroup/cpu/other/cpu.cfs_period_us", "50000\n"},
                         {"sys/fs/cgroup/cpu/job/cpu.cfs_quota_us", "200000\n"},
                         {"sys/fs/cgroup/cpu/job/cpu.cfs_period_us", "50000\n"},
                         {"sys/fs/cgroup/cpu/cpu.cfs_quota_us", "-1\n"},
                         {"sys/fs/cgroup/cpu/cpu.cfs_period_us", "100000\n"},
                         {"sys/fs/cgroup/memory/memory.limit_in_bytes", "9000\n"}}),
            std::pair(4.0, 9000.0));
  EXPECT_TRUE(std::isinf(limits_with({}).first));
}

}  // namespace drover::test
