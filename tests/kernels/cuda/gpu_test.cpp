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
  /// share of a warp's lanes that are active in the cows' kernel. The CPU takes the steps before `first`.
  std::map<std::string, double> count(const std::string& example, const Names& keys, int first, int steps) {
    Names words{"run", example, "--backend=cpu", "--out=a", "--force", fmt::format("--set=steps={}", first)};
    for (const std::string& key : keys + Names{"output.frames_every=0", "output.report=false"}) {
      words.push_back("--set=" + key);
    }
    drover(folder_, words);
    // The seed is fixed, because the number of memory sectors depends on the order in which warps run.
    const Finished run =
        drover(folder_, {"resume", "a", "--backend=cuda", "--json", fmt::format("--set=steps={}", steps)},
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

  /// The mean counts of the steps after `skipped`, without the set-up. `agents` is kept as it is.
  std::map<std::string, double> count_a_step(const std::string& example, const Names& keys, int skipped,
                                             int steps) {
    auto shorter = count(example, keys, skipped - 1, skipped);
    auto counts = count(example, keys, skipped - 1, skipped + steps);
    for (auto& [name, value] : counts) value = name == "agents" ? value : (value - shorter[name]) / steps;
    return counts;
  }
};

}  // namespace

TEST_F(CudaProgram, AutoTakesTheGpuAndVerifyComparesIt) {
  const Names scenario{"swarm", "--set=swarm.count=6000", "--set=steps=5", "--json"};
  const Finished run = drover(folder_, Names{"run", "--no-output"} + scenario);
  EXPECT_EQ(run["backend"].text, "cuda");
  EXPECT_THAT(run.err, testing::HasSubstr("stepping on cuda"));
  const Finished verified = drover(folder_, Names{"verify"} + scenario);
  EXPECT_EQ(verified.status, 0);
  EXPECT_EQ(verified["backends"].items.back().find("backend")->text, "cuda");
  EXPECT_EQ(verified["state_hash"].text, run["state_hash"].text);
}

TEST_F(CudaProgram, AutoLeavesLittleWorkToTheCpu) {
  EXPECT_THAT(drover(folder_, {"run", "herding_three", "--no-output"}).err,
              testing::ContainsRegex("on cpu .*, since so few agents are slower on a GPU"));
  folder_.write("study.toml", "[scenario]\nsteps = 2\nswarm.count = 200");
  const Names study{"study", "study.toml", "--json", "--force"};
  EXPECT_EQ(drover(folder_, study + Names{"--set=replicates=3"})["backend"].text, "cpu");
  EXPECT_EQ(drover(folder_, study + Names{"--set=replicates=30"})["backend"].text, "cuda");
  // Few agents are much work if each meets all others.
  EXPECT_EQ(drover(folder_, {"run", "cows", "--set=cows={count=300, perception_radius=1e4}", "--set=steps=1",
                             "--no-output", "--json"})["backend"]
                .text,
            "cuda");
}

TEST_F(EmulatedCuda, AutoGoesOnWhereAGpuRunsNoKernel) {
  folder_.write("study.toml",
                "replicates = 2\n[scenario]\nsteps = 1\ndt = 1\nworld = {min = [0, 0], max = [30, 30]}\n"
                "birds = {rule = 'vicsek', count = 4000}");
  const Names run{"run", "vicsek", "--set=steps=1", "--no-output"};
  const Names study{"study", "study.toml", "--force"};
  for (const auto& [variable, cause] :
       {std::pair{"PTXRUN_BUSY=1", "opening the GPU: the device is busy"},
        {"PTXRUN_OLD_DRIVER=2", "launching a first kernel: the PTX is too new"},
        {"PTXRUN_OLD_DRIVER=1", "compiling a rule: the PTX is too new"}}) {
    for (const Names& command : {run, study}) {
      const Finished automatic = drover(folder_, command, {.environment = {variable}});
      EXPECT_EQ(automatic.status, 0) << variable;
      EXPECT_THAT(automatic.err,
                  testing::ContainsRegex(fmt::format("cpu.*, since CUDA failed while {}", cause)));
      const Finished demanded =
          drover(folder_, command + Names{"--backend=cuda"}, {.environment = {variable}});
      EXPECT_EQ(demanded.status, 1) << variable;
      EXPECT_THAT(demanded.err, testing::HasSubstr(cause));
    }
  }
  EXPECT_THAT(drover(folder_, run, {.environment = {"PTXRUN_DEVICES=2", "PTXRUN_BUSY=1"}}).err,
              testing::ContainsRegex("on cuda .*device 1"));
  EXPECT_EQ(drover(folder_, {"info", "--json"}, {.environment = {"PTXRUN_BUSY=1"}})["backend"].text, "cpu");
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
    const char* example;
    Names keys;
    int steps;
    double launches, instructions, sectors;  ///< Launches per step; the others per agent-step.
    int skipped = 2;
  };
  const Names cube_of_36{"circles.count=50000", "world.min=[-18, -18, -18]", "world.max=[18, 18, 18]"};
  for (const Budget& budget : {Budget{"swarm", {"swarm.count=1024"}, 256, 1, 305, 3.2},
                               {"swarm", {"swarm.count=200"}, 256, 1.0 / 256, 225, 0.1},
                               {"swarm_relay", {"swarm.count=1000"}, 10, 4, 795, 13.8},
                               {"swarm_relay", {"swarm.count=10000"}, 2, 7, 830, 14.7},
                               {"herding", {"targets.count=1000"}, 22, 3.1, 595, 5.7},
                               {"herding_large", {}, 11, 3.2, 435, 6.85},
                               {"herding_three", {}, 256, 1.0 / 256, 4400, 33},
                               {"cows", {"cows.count=1000"}, 32, 2.2, 2490, 16.4},
                               {"cows", {"cows.count=50000"}, 32, 5.25, 3430, 16.9, 2000},
                               {"cows_driven", {"cows.count=500"}, 32, 5.2, 2890, 18.9},
                               {"vicsek", {}, 2, 6, 2300, 49},
                               {"circles", cube_of_36, 2, 6, 5750, 124, 1},
                               {"boids", {}, 5, 6, 1800, 35},
                               {"followers", {"followers.count=1000"}, 10, 1, 300, 1.2},
                               {"walkers", {"walkers.count=500"}, 10, 1, 235, 4.85}}) {
    SCOPED_TRACE(fmt::format("{} {}", budget.example, list_of(budget.keys)));
    const auto a_step = count_a_step(budget.example, budget.keys, budget.skipped, budget.steps);
    EXPECT_LE(a_step.at("kernel_launches"), budget.launches);
    EXPECT_LE(a_step.at("host_synchronisations"), 1.0 / 256);
    EXPECT_LE(a_step.at("thread_instructions") / a_step.at("agents"), budget.instructions);
    EXPECT_LE((a_step.at("global_load_sectors") + a_step.at("global_store_sectors")) / a_step.at("agents"),
              budget.sectors);
    for (const char* name :
         {"malloc_calls", "malloc_async_calls", "f64_instructions", "local_bytes", "inexact_instructions"}) {
      EXPECT_EQ(a_step.at(name), 0) << name;
    }
  }
}

// Thirty cows have no grid and one block. One request counts their rows, and one takes all their sums. Before
// that, five warps add those sums, and one of them needs a second request for the maximum.
TEST_F(EmulatedCuda, AWarpClosesAStepInOneRoundOfAtomics) {
  EXPECT_LE(count_a_step("cows", {"cows.count=30"}, 2, 10).at("global_atomic_requests"), 8);
}

TEST_F(EmulatedCuda, HalfTheLanesAreBusyAt50000Cows) {
  EXPECT_GE(count("cows", {"cows.count=50000"}, 0, 1).at("busy_lanes"), 0.5);
}

TEST_F(EmulatedCuda, AStudyOfSmallSwarmsWaitsOnceInTwentyRuns) {
  folder_.write("study.toml",
                "replicates = 2000\n[scenario]\nsteps = 600\nswarm = {count = 8, goal = 'midpoint'}\n"
                "stop.mean_speed_below = 1e-3");
  const auto runs_on = [&](const char* backend) {
    drover(folder_, {"study", "study.toml", backend, "--threads=6", "--out=a", "--force"},
           {.environment = {"PTXRUN_STATS=stats.json"}});
    return read_file(folder_ / "a/runs.csv");
  };
  const std::string expected = runs_on("--backend=cpu");
  EXPECT_TRUE(runs_on("--backend=cuda") == expected);
  const Value stats = parse_json(read_file(folder_ / "stats.json"))["totals"];
  EXPECT_LE(stats["host_synchronisations"].number, 0.05 * 2000);
  EXPECT_LE(stats["kernel_launches"].number, 0.05 * 2000);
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
                                           {"herders.count = 1\ntargets.count = 40", 3}}) {
    folder_.write("study.toml", fmt::format("replicates = 60\n[scenario]\n{}", scenario));
    const auto launched = [&](const char* steps) {
      drover(folder_, {"study", "study.toml", "--backend=cuda", "--threads=1", "--force", steps},
             {.environment = {"PTXRUN_STATS=stats.json"}});
      return parse_json(read_file(folder_ / "stats.json"))["totals"]["kernel_launches"].number;
    };
    // One thread feeds one batch. No herder decides in the extra steps.
    EXPECT_EQ(launched("--set=steps=10") - launched("--set=steps=5"), 5 * launches) << scenario;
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
