// Tests what a run writes, and how it resumes. The cases that need a separate process are in tests/host/cli.
#include "host/engine/run/run.h"

#include <algorithm>

#include "host/engine/run/frame_store.h"
#include "tests/support/backends.h"
#include "tests/support/program.h"

namespace drover::test {
namespace {

namespace fs = std::filesystem;

/// This scenario converges after about 300 steps, so its frames are thinned once.
constexpr const char* kConverging = R"(
[swarm]
count = 150
goal = "tailgating"
perception_radius = 0.2
speed = 0.3
[stop]
[output]
metrics_every = 7
columns = ["swarm.memory_a_x"]
)";

class Runs {
 public:
  explicit Runs(const std::string& backend = "scalar") { use(backend); }

  void use(const std::string& backend) {
    options.processor = [=] { return processor_named(backend); };
  }

  /// Interrupts the run at the first opportunity at or after step `step`.
  void interrupt_at(std::int64_t step) {
    interrupt_ = step == 0 ? 1 : 0;
    options.progress = [this, step](const Scenario&, const Moment& moment) {
      interrupt_ = moment.clock.step >= step ? 1 : 0;
    };
  }

  Summary run(const std::string& name, const Names& assignments = {}) {
    Document document(kConverging, "s.toml");
    for (const std::string& assignment : assignments) document.set(assignment);
    return run_scenario(document, name.empty() ? std::nullopt : std::optional(Destination{folder / name}),
                        options);
  }

  Summary resume(const std::string& name, const Names& assignments = {}) {
    interrupt_at(std::numeric_limits<std::int64_t>::max());
    return resume_run(folder / name, assignments, options);
  }

  Scratch folder;
  Names notes;
  RunOptions options{.notify = [this](const std::string& line) { notes.push_back(line); },
                     .interrupt = &interrupt_};

 private:
  std::atomic<int> interrupt_ = 0;
};

std::vector<std::int64_t> frame_steps(const Path& folder) {
  return TrajectoryReader(folder / "trajectory.h5").frames().steps;
}

}  // namespace

class RunFolder : public OnEveryBackend {};
DROVER_ON_EVERY_BACKEND(RunFolder);

TEST_P(RunFolder, IsTheSameOnEveryBackendAndOutputChangesNoResult) {
  Runs runs;
  const Summary expected = runs.run("plain");
  ASSERT_EQ(expected.stopped_by, StoppedBy::kConverged);
  runs.use(GetParam());
  runs.run("other");
  EXPECT_TRUE(same_run(runs.folder / "plain", runs.folder / "other"));
  for (const Summary& found :
       {runs.run(""), runs.run("quiet", {"output.metrics_every=0", "output.frames_every=0"})}) {
    EXPECT_EQ(found.state_hash, expected.state_hash);
    EXPECT_EQ(found.moment.clock, expected.moment.clock);
    EXPECT_TRUE(found.moment.metrics == expected.moment.metrics);
  }
}

TEST_P(RunFolder, ResumesOnAnotherBackendToTheUnbrokenResult) {
  Runs runs;
  const std::int64_t end = runs.run("whole").moment.clock.step;
  ASSERT_GT(end, 270);
  // Interrupt at the start, before and after the frames are thinned, and while the stop rule counts its
  // consecutive steps.
  for (const std::int64_t step : {std::int64_t{0}, std::int64_t{33}, std::int64_t{261}, end - 5}) {
    const bool there_first = step == 33 || step == end - 5;
    const std::string name = std::to_string(step);
    runs.use(there_first ? GetParam() : "scalar");
    runs.interrupt_at(step);
    ASSERT_EQ(runs.run(name).stopped_by, StoppedBy::kInterrupted);
    runs.use(there_first ? "scalar" : GetParam());
    runs.resume(name);
    EXPECT_TRUE(same_run(runs.folder / "whole", runs.folder / name)) << step;
  }
}

TEST(RunFiles, HaveRowsAndFramesAtTheirIntervalsAndAtTheLastStep) {
  Runs runs;
  runs.run("a", {"steps=25", "output.frames_every=10", "output.snapshot_every=6"});
  EXPECT_THAT(entries(runs.folder / "a"),
              testing::ElementsAre("metrics.csv", "resolved.toml", "scenario.toml", "snapshots",
                                   "summary.json", "trajectory.h5"));
  EXPECT_THAT(entries(runs.folder / "a/snapshots"),
              testing::ElementsAre("step_000000024.h5", "step_000000025.h5"));
  EXPECT_THAT(frame_steps(runs.folder / "a"), testing::ElementsAre(0, 10, 20, 25));
  EXPECT_THAT(
      read_file(runs.folder / "a/metrics.csv"),
      testing::MatchesRegex("step,time,swarm.mean_speed,swarm.spread,swarm.goal_error,swarm.seeing_both\n"
                            "7,0.07,[^\n]*\n14,0.14,[^\n]*\n21,0.21,[^\n]*\n25,0.25,[^\n]*\n"));

  runs.run("b", {"steps=20"});
  const TrajectoryReader trajectory(runs.folder / "a/trajectory.h5");
  State frame = trajectory.empty_state();
  trajectory.read(2, frame);
  const State expected = read_snapshot(runs.folder / "b/snapshots/step_000000020.h5").state;
  for (const int column : {Swarm::kX, Swarm::kY, Swarm::kMemoryAX}) {
    EXPECT_TRUE(std::ranges::equal(frame[0].bytes(column), expected[0].bytes(column)));
  }
}

TEST(RunFiles, DefaultFramesAreEvenAndEnoughHoweverEarlyTheRunStops) {
  Runs runs;
  for (const int stop_at : {12, 255, 256, 700, 5000}) {
    runs.run(std::to_string(stop_at),
             {"swarm.count=3", "stop.mean_speed_below=9", "stop.for_steps=" + std::to_string(stop_at)});
    const auto steps = frame_steps(runs.folder / std::to_string(stop_at));
    EXPECT_THAT(steps.size(), testing::AllOf(testing::Ge(std::min(stop_at + 1, 128)), testing::Le(256)));
    for (std::size_t i = 0; i + 1 < steps.size(); ++i) ASSERT_EQ(steps[i], i * steps[1]);
    EXPECT_EQ(steps.back(), stop_at);
  }
}

TEST(RunFiles, DefaultFramesStayUnderOneGigabyte) {
  Scenario scenario = scenario_of({"swarm.count=3", "steps=5000"});
  for (const std::int64_t count : {1'000'000, 10'000'000, 40'000'000}) {
    scenario.populations[0].count = count;
    const std::int64_t interval = frame_interval(scenario, 0);
    EXPECT_LT(((5000 + interval - 1) / interval + 1) * count * 8, 1'000'000'000);
  }
  // Up to 100 MB a run keeps up to 256 frames, and beyond that as few as a smooth film needs.
  for (const auto& [count, interval] :
       {std::pair{50'000, 32}, {79'000, 32}, {80'000, 64}, {1'000'000, 128}}) {
    scenario.populations[0].count = count;
    EXPECT_EQ(frame_interval(scenario, 0), interval) << count;
  }
  scenario.steps = 200;
  scenario.populations[0].count = 1'000'000;
  // An interval of 4 would give few enough frames, but is too short for so large ones.
  EXPECT_EQ(frame_interval(scenario, 0), 8);
  scenario.populations[0].count = 100'000'000;
  EXPECT_EQ(frame_interval(scenario, 0), 0);
}

TEST(RunFiles, ASnapshotIsTakenWhenItsTimeHasPassed) {
  Runs runs;
  runs.options.snapshot_interval = {};
  runs.run("a", {"steps=12", "output.frames_every=5"});
  EXPECT_THAT(entries(runs.folder / "a/snapshots"),
              testing::ElementsAre("step_000000010.h5", "step_000000012.h5"));
}

TEST(Resume, ExtendsAFinishedRunAsIfItHadBeenLonger) {
  for (const char* frames : {"output.frames_every=auto", "output.frames_every=8"}) {
    Runs runs;
    runs.run("whole", {"steps=270", frames});
    runs.run("short", {"steps=31", frames});
    runs.resume("short", {"steps=100"});
    runs.resume("short", {"duration=2.7"});
    EXPECT_TRUE(same_run(runs.folder / "whole", runs.folder / "short"));
  }
}

TEST(Resume, TakesAConvergedRunFurtherOnlyWithAnotherStopRule) {
  Runs runs;
  runs.run("a");
  const std::string summary = read_file(runs.folder / "a/summary.json");
  EXPECT_EQ(runs.resume("a", {"steps=500000"}).json(), summary);
  EXPECT_THAT(runs.notes.back(), testing::HasSubstr("has converged"));
  EXPECT_EQ(runs.resume("a", {"stop.mean_speed_below=0", "steps=900"}).moment.clock.step, 900);
  runs.run("whole", {"stop.mean_speed_below=0", "steps=900"});
  EXPECT_TRUE(same_run(runs.folder / "whole", runs.folder / "a"));
}

TEST(Resume, RefusesWhatWouldNotHaveLedToTheSnapshot) {
  Runs runs;
  runs.run("a", {"steps=20"});
  EXPECT_THAT(input_error([&] { runs.resume("a", {"swarm.speed=1"}); }),
              testing::StartsWith("--set swarm.speed=1: swarm.speed: this run has 0.3"));
  EXPECT_THAT(input_error([&] { runs.resume("a", {"steps=10"}); }), testing::HasSubstr("already at step 20"));
  write_file(runs.folder / "a/resolved.toml",
             "dt = 0.02" + read_file(runs.folder / "a/resolved.toml").substr(9));
  EXPECT_THAT(input_error([&] { runs.resume("a"); }),
              testing::HasSubstr("resolved.toml:1: dt: this run has 0.01"));
}

TEST(Resume, FallsBackFromADamagedSnapshotWithAWarning) {
  Runs runs;
  runs.run("whole", {"output.snapshot_every=100"});
  for (const std::int64_t step : {270, 1000}) {  // one interrupted run and one finished run
    const std::string name = std::to_string(step);
    runs.interrupt_at(step);
    runs.run(name, {"output.snapshot_every=100"});
    const Path newest = runs.folder / name / "snapshots" / entries(runs.folder / name / "snapshots").back();
    fs::resize_file(newest, 3000);
    runs.resume(name);
    EXPECT_THAT(runs.notes,
                testing::Contains(testing::StartsWith("warning: " + newest.string() + " is damaged")));
    EXPECT_TRUE(same_run(runs.folder / "whole", runs.folder / name));
  }
  for (const auto& entry : fs::directory_iterator(runs.folder / "whole/snapshots")) fs::resize_file(entry, 0);
  EXPECT_THAT(input_error([&] { runs.resume("whole"); }), testing::HasSubstr("has no undamaged snapshot"));
}

TEST(Resume, SaysWhatIsMissingFromItsFolder) {
  Runs runs;
  runs.run("a", {"steps=20", "output.frames_every=5"});
  write_file(runs.folder / "a/metrics.csv", "step;time\n");
  EXPECT_THAT(input_error([&] { runs.resume("a", {"steps=30"}); }),
              testing::HasSubstr("metrics.csv:1: another program"));

  fs::remove(runs.folder / "a/metrics.csv");
  fs::resize_file(runs.folder / "a/trajectory.h5", 100);
  EXPECT_EQ(runs.resume("a", {"steps=30"}).stopped_by, StoppedBy::kSteps);
  EXPECT_THAT(runs.notes, testing::IsSupersetOf({testing::HasSubstr("only 0 of its 2 rows"),
                                                 testing::HasSubstr("lacks 4 frames")}));
  EXPECT_THAT(frame_steps(runs.folder / "a"), testing::ElementsAre(20, 25, 30));
}

}  // namespace drover::test
