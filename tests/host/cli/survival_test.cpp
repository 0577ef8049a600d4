// Checks that a run loses no results when it gets a signal, is killed or fills the disk.
#include <csignal>
#include <random>
#include <thread>

#include "tests/support/program.h"

namespace drover::test {
namespace {

namespace fs = std::filesystem;

class Survival : public testing::Test {
 protected:
  /// Writes a scenario of tailgating agents that never come to rest. Its stop rule is never met, but having
  /// one makes drover thin out the frames as the run goes on.
  void write_scenario(const std::string& output, std::int64_t steps = 1500) {
    folder_.write("s.toml", "steps = " + std::to_string(steps) +
                                "\nswarm = { count = 5000, goal = 'tailgating' }\n"
                                "stop.mean_speed_below = 0\n[output]\n" +
                                output);
  }

  static Names run_into(const std::string& name) {
    return {"run", "s.toml", "--backend", "cpu", "--json", "--out", name};
  }
  static Names resume(const std::string& name) { return {"resume", name, "--backend", "cpu", "--json"}; }

  void wait_for_rows(const std::string& name) {
    wait_until(
        [&] { return fs::exists(folder_ / name) && fs::file_size(folder_ / name / "metrics.csv") > 30'000; });
  }

  Scratch folder_;
};

}  // namespace

TEST_F(Survival, ASignalSavesTheRunAndGivesItsNumberInTheStatus) {
  for (const int signal : {SIGINT, SIGTERM}) {
    const std::string name = std::to_string(signal);
    write_scenario("", 1'000'000'000);
    Program program(folder_.path(), run_into(name));
    wait_for_rows(name);
    EXPECT_THAT(drover(folder_, resume(name)).err, testing::HasSubstr("another drover process"));
    program.signal(signal);
    const Finished stopped = program.wait();
    EXPECT_EQ(stopped.status, 128 + signal);
    EXPECT_EQ(stopped["stopped_by"].text, "interrupted");
    EXPECT_TRUE(fs::exists(folder_ / name / "trajectory.h5"));

    const std::int64_t steps = stopped["steps"].integer + 100;
    EXPECT_THAT(drover(folder_, {"resume", name, "--set", "steps=" + std::to_string(steps)}).err,
                testing::HasSubstr("resuming at step " + std::to_string(steps - 100)));
    write_scenario("", steps);
    drover(folder_, run_into("whole" + name));
    EXPECT_TRUE(same_run(folder_ / name, folder_ / ("whole" + name)));
  }
}

TEST_F(Survival, KillsAtAnyMomentsEndInTheUnbrokenResult) {
  std::mt19937 random(1);
  for (const char* output :
       {"snapshot_every = 170", "snapshot_every = 400\nframes_every = 7\nmetrics_every = 11"}) {
    write_scenario(output);
    fs::remove_all(folder_ / "whole");
    const auto start = std::chrono::steady_clock::now();
    drover(folder_, run_into("whole"));
    const auto duration = std::chrono::steady_clock::now() - start;
    for (int trial = 0; trial < 5; ++trial) {
      fs::remove_all(folder_ / "broken");
      const auto go_on = [&] {
        return fs::exists(folder_ / "broken") ? resume("broken") : run_into("broken");
      };
      for (int kills = 0; kills < 3; ++kills) {
        const Program killed_at_scope_end(folder_.path(), go_on());
        std::this_thread::sleep_for(duration * std::uniform_real_distribution(0.0, 0.8)(random));
      }
      const Finished last = drover(folder_, go_on());
      EXPECT_THAT(last.err, testing::Not(testing::HasSubstr("warning")));
      ASSERT_TRUE(same_run(folder_ / "whole", folder_ / "broken")) << last.err;
      EXPECT_EQ(entries(folder_ / "broken"), entries(folder_ / "whole"));
    }
  }
}

TEST_F(Survival, AKilledRunExportsItsFramesUpToItsSnapshot) {
  write_scenario("snapshot_every = 100\nframes_every = 100", 1'000'000'000);
  {
    const Program killed_at_scope_end(folder_.path(), run_into("a"));
    wait_for_rows("a");
  }
  const Finished exported = drover(folder_, {"export", "a"});
  EXPECT_THAT(exported.err, testing::HasSubstr("unfinished"));
  write_scenario("frames_every = 100", std::stoll(entries(folder_ / "a/snapshots").back().substr(5)));
  drover(folder_, run_into("whole"));
  EXPECT_TRUE(exported.out == drover(folder_, {"export", "whole"}).out);
}

// A file size limit makes writes fail as a full disk does, and needs no privileges.
TEST_F(Survival, AFailedWriteIsAClearErrorAndTheRunResumes) {
  int index = 0;
  for (const auto& [output, bytes, file] : std::vector<std::tuple<std::string, rlim_t, std::string>>{
           {"frames_every = 10", 1'000'000, "every_10.raw"},
           {"frames_every = 'auto'", 6'500'000, "trajectory.h5"},
           {"frames_every = 2000", 300'000, "metrics.csv"}}) {
    const std::string name = std::to_string(++index);
    write_scenario(output + "\nsnapshot_every = 100", file == "metrics.csv" ? 5000 : 1500);
    drover(folder_, run_into("whole" + name));
    const Finished failed = drover(folder_, run_into(name), {.file_bytes = bytes});
    EXPECT_EQ(failed.status, 1);
    EXPECT_EQ(failed["stopped_by"].text, "failed");
    EXPECT_THAT(failed.err, testing::AllOf(testing::HasSubstr(file + ": File too large"),
                                           testing::HasSubstr("drover resume " + name)));
    EXPECT_EQ(drover(folder_, resume(name), {.file_bytes = 100'000}).status,
              1);  // this limit is too small even for a snapshot
    EXPECT_EQ(drover(folder_, resume(name)).status, 0);
    EXPECT_TRUE(same_run(folder_ / name, folder_ / ("whole" + name)));
  }
  EXPECT_EQ(drover(folder_, run_into("never"), {.file_bytes = 100'000}).status, 1);
  EXPECT_THAT(entries(folder_.path()), testing::Not(testing::Contains(testing::HasSubstr("never"))));
}

}  // namespace drover::test
