// The choice of a GPU, its memory, and the budget of a step by the counters of ptxrun.
#include <fmt/core.h>

#include <map>

#include "tests/support/backends.h"
#include "tests/support/program.h"

namespace drover::test {
namespace {

class CudaProgram : public NeedsGpu {
 protected:
  Scratch folder_;
};

class EmulatedCuda : public CudaProgram {
 protected:
  void SetUp() override {
    const auto devices = cuda::find_devices().usable;
    if (devices.empty() || !devices[0].name.starts_with("ptxrun")) GTEST_SKIP() << "needs ptxrun";
  }

  /// The totals of a run, and each counter of the kernels summed over them.
  std::map<std::string, double> count(int agents, int steps) {
    const Finished run =
        drover(folder_,
               {"run", "swarm", "--backend", "cuda", "--json", "--set", "output.frames_every=0", "--set",
                fmt::format("swarm.count={}", agents), "--set", fmt::format("steps={}", steps)},
               {.environment = {"PTXRUN_STATS=stats.json"}});
    EXPECT_EQ(run["steps"].integer, steps);
    const Value stats = parse_json(read_file(folder_ / "stats.json"));
    std::map<std::string, double> sums;
    for (const Value& kernel : stats.find("kernels")->items) {
      for (const Value& counter : kernel.items) sums[counter.key] += counter.number;
    }
    for (const Value& counter : stats.find("totals")->items) sums[counter.key] = counter.number;
    return sums;
  }
};

}  // namespace

TEST_F(CudaProgram, AutoTakesTheGpuAndVerifyComparesIt) {
  const Finished run = drover(folder_, {"run", "swarm_midpoint", "--no-output", "--json"});
  EXPECT_EQ(run["backend"].text, "cuda");
  EXPECT_THAT(run.err, testing::HasSubstr("stepping on cuda"));
  const Finished verified = drover(folder_, {"verify", "swarm_midpoint", "--json"});
  EXPECT_EQ(verified.status, 0);
  EXPECT_EQ(verified["backends"].items.back().find("backend")->text, "cuda");
  EXPECT_EQ(verified["state_hash"].text, run["state_hash"].text);
}

TEST_F(EmulatedCuda, WithoutADeviceAutoSaysWhyAndCudaIsRefused) {
  const Setting none{.environment = {"PTXRUN_DEVICES=0"}};
  EXPECT_THAT(drover(folder_, {"run", "swarm_midpoint", "--no-output"}, none).err,
              testing::ContainsRegex("on cpu .*, since there is no NVIDIA GPU"));
  EXPECT_EQ(drover(folder_, {"run", "swarm_midpoint", "--backend", "cuda"}, none).status, 2);
  EXPECT_THAT(entries(folder_.path()), testing::IsEmpty());
}

TEST_F(EmulatedCuda, TooLittleDeviceMemoryLeavesTheRunResumable) {
  const Setting small{.environment = {"PTXRUN_MEMORY_MB=2"}};
  const Finished failed =
      drover(folder_, {"run", "swarm", "--set", "steps=3", "--backend", "cuda", "--out", "a"}, small);
  EXPECT_EQ(failed.status, 1);
  EXPECT_THAT(failed.err, testing::HasSubstr("needs 5 MB of device memory"));
  EXPECT_EQ(drover(folder_, {"resume", "a", "--backend", "cuda"}).status, 0);

  const Finished automatic = drover(folder_, {"run", "swarm", "--set", "steps=3", "--out", "b"}, small);
  EXPECT_THAT(automatic.err, testing::ContainsRegex("on cpu .*, since the GPU is out of memory"));
  EXPECT_TRUE(same_run(folder_ / "a", folder_ / "b"));
}

TEST_F(EmulatedCuda, AStepWithMetricsAndTheStopRuleKeepsItsBudget) {
  constexpr int kAgents = 2000;
  constexpr int kSteps = 512;
  const auto shorter = count(kAgents, 100);
  const auto longer = count(kAgents, 100 + kSteps);
  const auto per_step = [&](const char* name) { return (longer.at(name) - shorter.at(name)) / kSteps; };
  const double bytes = (per_step("global_load_bytes") + per_step("global_store_bytes")) / kAgents;
  EXPECT_EQ(per_step("kernel_launches"), 1);
  EXPECT_LE(per_step("host_synchronisations"), 1.0 / 256);
  EXPECT_LE(bytes, 82);
  EXPECT_EQ(per_step("malloc_calls") + per_step("malloc_async_calls"), 0);
  for (const char* name : {"f64_instructions", "local_bytes", "inexact_instructions"}) {
    EXPECT_EQ(longer.at(name), 0) << name;
  }
  fmt::print("an agent-step: {:.1f} bytes, {:.0f} instructions\n", bytes,
             per_step("thread_instructions") / kAgents);
}

}  // namespace drover::test
