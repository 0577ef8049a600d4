// Tests the choice of a GPU, its memory limits, and the cost of a step as counted by the emulator ptxrun.
#include <fmt/format.h>

#include <map>

#include "host/study/ranks.h"
#include "tests/support/backends.h"
#include "tests/support/plain.h"
#include "tests/support/program.h"

namespace drover::test {
namespace {

constexpr const char* kMixedStudy = R"(replicates = 5
[scenario]
steps = 120
dt = 0.1
swarm = { count = 5, speed = 60 }
herders = { count = 1, wall_margin = 10 }
targets = { count = 2, flee_radius = 100, repulsion = 300 }
stop = { mean_speed_below = 2, for_steps = 3 }
[sweep]
"swarm.count" = [10, 12, 40]
"herders.damping" = [3.5, 1e8]
)";

class CudaProgram : public NeedsGpu {
 protected:
  /// Runs a study, and returns the contents of its runs.csv and summary.csv.
  std::string study_tables(const std::string& backend, const Setting& setting = {}) {
    folder_.write("study.toml", kMixedStudy);
    const Finished done =
        drover(folder_, {"study", "study.toml", "--backend", backend, "--out", "a", "--force"}, setting);
    EXPECT_EQ(done.status, 1) << done.err;  // the runs with unstable herders fail
    return read_file(folder_ / "a/runs.csv") + read_file(folder_ / "a/summary.csv");
  }
  Scratch folder_;
};

class EmulatedCuda : public CudaProgram {
 protected:
  void SetUp() override {
    const auto devices = cuda::find_devices().usable;
    if (devices.empty() || !devices[0].name.starts_with("ptxrun")) GTEST_SKIP() << "needs ptxrun";
  }

  /// Returns the totals of a run, and each kernel counter summed over all kernels. `busy_lanes` is the mean
  /// share of a warp's lanes that are active in the cows' kernel.
  std::map<std::string, double> count(const std::string& example, const std::string& agents, int steps) {
    // The seed is fixed, because the number of memory sectors depends on the order in which warps run.
    const Finished run =
        drover(folder_,
               {"run", example, "--backend", "cuda", "--json", "--set", "output.frames_every=0", "--set",
                agents, "--set", fmt::format("steps={}", steps)},
               {.environment = {"PTXRUN_STATS=stats.json", "PTXRUN_SEED=2"}});
    EXPECT_EQ(run["steps"].integer, steps);
    const Value stats = parse_json(read_file(folder_ / "stats.json"));
    std::map<std::string, double> sums{{"agents", run["agents"].number}};
    for (const Value& kernel : stats.find("kernels")->items) {
      for (const Value& counter : kernel.items) sums[counter.key] += counter.number;
      if (to_json(kernel).find("MoveCows") == std::string::npos &&
          kernel.key.find("MoveCows") == std::string::npos) {
        continue;
      }
      sums["busy_lanes"] =
          kernel.find("thread_instructions")->number / (32 * kernel.find("warp_instructions")->number);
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
  EXPECT_THAT(failed.err, testing::HasSubstr("needs 6 MB of device memory"));
  EXPECT_EQ(drover(folder_, {"resume", "a", "--backend", "cuda"}).status, 0);

  const Finished automatic = drover(folder_, {"run", "swarm", "--set", "steps=3", "--out", "b"}, small);
  EXPECT_THAT(automatic.err, testing::ContainsRegex("on cpu .*, since the GPU is out of memory"));
  EXPECT_TRUE(same_run(folder_ / "a", folder_ / "b"));
}

// The steps include metrics and stop rules. Each budget is a few percent above the measured count.
TEST_F(EmulatedCuda, AStepKeepsItsBudget) {
  struct Budget {
    const char *example, *agents;
    int steps;
    double launches, instructions, sectors;  ///< Launches per step; the others per agent-step.
  };
  for (const Budget& budget : {Budget{"swarm", "swarm.count=1024", 256, 1, 305, 3.2},
                               {"swarm", "swarm.count=200", 256, 1.0 / 256, 215, 0.1},
                               {"swarm_relay", "swarm.count=1000", 10, 4, 795, 13.8},
                               {"swarm_relay", "swarm.count=10000", 2, 7, 830, 14.7},
                               {"herding", "targets.count=1000", 22, 6, 695, 5.85},
                               {"herding", "targets.count=10000", 11, 9, 525, 6.45},
                               {"herding_three", "targets.count=3", 256, 1.0 / 256, 4000, 40},
                               {"cows", "cows.count=1000", 5, 2, 2430, 21.4},
                               {"cows", "cows.count=10000", 1, 5, 2520, 22.3},
                               {"cows_driven", "cows.count=500", 10, 7, 2930, 23.4},
                               {"vicsek", "birds.count=4096", 2, 6, 2300, 49},
                               {"circles", "circles.count=10648", 1, 6, 5350, 115},
                               {"boids", "birds.count=400", 5, 6, 1800, 35},
                               {"followers", "followers.count=1000", 10, 1, 300, 1.2},
                               {"walkers", "walkers.count=500", 10, 1, 235, 4.85}}) {
    SCOPED_TRACE(fmt::format("{} {}", budget.example, budget.agents));
    const auto shorter = count(budget.example, budget.agents, 2);
    const auto longer = count(budget.example, budget.agents, 2 + budget.steps);
    const auto a_step = [&](const char* name) { return (longer.at(name) - shorter.at(name)) / budget.steps; };
    EXPECT_EQ(a_step("kernel_launches"), budget.launches);
    EXPECT_LE(a_step("host_synchronisations"), 1.0 / 256);
    EXPECT_LE(a_step("thread_instructions") / longer.at("agents"), budget.instructions);
    EXPECT_LE((a_step("global_load_sectors") + a_step("global_store_sectors")) / longer.at("agents"),
              budget.sectors);
    EXPECT_EQ(a_step("malloc_calls") + a_step("malloc_async_calls"), 0);
    for (const char* name : {"f64_instructions", "local_bytes", "inexact_instructions"}) {
      EXPECT_EQ(longer.at(name), 0) << name;
    }
  }
}

TEST_F(EmulatedCuda, HalfTheLanesAreBusyAt50000Cows) {
  EXPECT_GE(count("cows", "cows.count=50000", 1).at("busy_lanes"), 0.5);
}

TEST_F(CudaProgram, AStudyGivesTheTablesOfTheCpu) {
  const std::string tables = study_tables("cpu");
  EXPECT_THAT(tables, testing::AllOf(testing::HasSubstr(",converged,"), testing::HasSubstr(",failed,")));
  EXPECT_EQ(study_tables("cuda"), tables);
}

TEST_F(EmulatedCuda, EachRankOfAStudyTakesItsOwnGpu) {
  if (!study::built_with_mpi()) GTEST_SKIP() << "needs MPI";
  const std::string tables = study_tables("cpu");
  EXPECT_EQ(
      study_tables("cuda", {.environment = {"PTXRUN_DEVICES=2"},
                            .launcher = {"mpirun", "--allow-run-as-root", "--oversubscribe", "-n", "2"}}),
      tables);
  const std::string timings = read_file(folder_ / "a/timings.csv");
  EXPECT_THAT(timings, testing::ContainsRegex(",0,\"cuda [^\n]*device 0"));
  EXPECT_THAT(timings, testing::ContainsRegex(",1,\"cuda [^\n]*device 1"));
}

TEST_F(EmulatedCuda, ARunOfAStudyThatTheGpuCannotHoldIsTriedAgain) {
  folder_.write("study.toml", "replicates = 40\n[scenario]\nsteps = 2\n[sweep]\nswarm.count = [1000]");
  const Setting small{.environment = {"PTXRUN_MEMORY_MB=2"}};
  const Names words{"study", "study.toml", "--json", "--backend=cuda"};
  EXPECT_EQ(drover(folder_, words, small).status, 0);  // the study falls back to smaller batches
  const Names larger = words + Names{"--set=sweep.swarm.count=[50000]", "--set=replicates=1"};
  const Finished failed = drover(folder_, larger, small);
  EXPECT_EQ(failed["failed"].integer, 1);
  EXPECT_THAT(failed.err, testing::HasSubstr("the GPU is out of memory"));
  EXPECT_EQ(drover(folder_, larger + Names{"--backend=auto"}, small)["failed"].integer, 0);
}

TEST_F(EmulatedCuda, ABatchOfAStudyHasTheLaunchesOfOneRun) {
  for (const auto& [scenario, launches] : {std::pair{"swarm.count = 25", 0},
                                           {"swarm.count = 600", 1},
                                           {"herders.count = 1\ntargets.count = 3", 0},
                                           {"herders.count = 1\ntargets.count = 40", 5}}) {
    folder_.write("study.toml", fmt::format("replicates = 60\n[scenario]\n{}", scenario));
    const auto launched = [&](const char* steps) {
      drover(folder_, {"study", "study.toml", "--backend=cuda", "--force", steps},
             {.environment = {"PTXRUN_STATS=stats.json"}});
      return parse_json(read_file(folder_ / "stats.json"))["totals"]["kernel_launches"].number;
    };
    EXPECT_EQ(launched("--set=steps=25") - launched("--set=steps=5"), 20 * launches) << scenario;
  }
}

TEST_F(CudaProgram, AFitAndItsLargeHerdHaveTheBitsOfTheCpu) {
  const std::string scenario = Path(source_path()) / "tests/samples/fit_v1/scenario.toml";
  EXPECT_EQ(drover(folder_, {"verify", scenario, "--set=steps=30"}).status, 0);
  EXPECT_EQ(drover(folder_, {"verify", scenario, "--set=steps=2", "--set=cows.count=50000"}).status, 0);
}

TEST_F(CudaProgram, TheFirstStepsOfTheLargeCasesAreTheCpus) {
  for (const char* example : {"herding_large", "cows_driven", "swarm_relay"}) {
    EXPECT_EQ(drover(folder_, {"verify", example, "--set", "steps=2"}).status, 0) << example;
  }
}

}  // namespace drover::test
