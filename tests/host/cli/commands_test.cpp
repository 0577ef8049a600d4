// Tests the commands by running the program as a user does.
#include <algorithm>

#include "host/engine/scenario/examples.h"
#include "tests/support/backends.h"
#include "tests/support/program.h"

namespace drover::test {
namespace {

namespace fs = std::filesystem;
using testing::AllOf;
using testing::HasSubstr;
using testing::StartsWith;

class Commands : public testing::Test {
 protected:
  /// Runs 200 agents for `steps` steps, and writes to the folder `name`.
  Finished run_into(const std::string& name, int steps, const Names& more = {}) {
    Names words{
        "run", "swarm_tailgating", "--json", "--out", name, "--set", "steps=" + std::to_string(steps)};
    words.insert(words.end(), more.begin(), more.end());
    return drover(folder_, words);
  }

  Scratch folder_;
};

}  // namespace

TEST_F(Commands, EachHasItsHelp) {
  for (const std::string name :
       {"run", "resume", "export", "verify", "selftest", "bench", "example", "info"}) {
    EXPECT_THAT(drover(folder_, {"--help"}).out, HasSubstr("drover " + name));
    const Finished help = drover(folder_, {name, "--help"});
    EXPECT_EQ(help.status, 0);
    EXPECT_THAT(help.out, HasSubstr("Usage:\n  drover " + name));
  }
}

TEST_F(Commands, EachPrintedExampleRunsOnItsOwnToItsEnd) {
  for (const Example& example : examples()) {
    EXPECT_THAT(drover(folder_, {"example"}).out, HasSubstr(example.name));
    folder_.write("copy.toml", drover(folder_, {"example", example.name}).out);
    const auto has = [&](const char* text) { return example.text.find(text) != std::string::npos; };
    const bool large = std::string_view(example.name).ends_with("_large");
    Names words{"run", "copy.toml", "--no-output", "--json"};
    if (large) words.emplace_back("--set=steps=2");
    const Finished run = drover(folder_, words);
    EXPECT_EQ(run["stopped_by"].text, large || !has("[stop]") ? "steps"
                                      : has("when =")         ? "condition"
                                      : has("contained =")    ? "contained"
                                                              : "converged")
        << example.name;
    EXPECT_THAT(run.err, testing::Not(HasSubstr("warning")));
  }
  EXPECT_THAT(entries(folder_.path()), testing::ElementsAre("copy.toml"));
}

TEST_F(Commands, RunPrintsItsSummaryAndSaysWhatItStepsOn) {
  const Finished run = run_into("a", 40);
  EXPECT_EQ(run.status, 0);
  EXPECT_EQ(run.out, read_file(folder_ / "a/summary.json"));
  EXPECT_THAT(run.err, StartsWith("drover: stepping on " + run["backend"].text));
  EXPECT_EQ(run["agents"].integer, 200);
  EXPECT_EQ(run["steps"].integer, 40);
  EXPECT_EQ(run["time"].number, 0.4);
  EXPECT_EQ(run["stopped_by"].text, "steps");
  EXPECT_GT(run["agent_steps_per_second"].number, 0);
  EXPECT_NEAR(run["metrics"].find("swarm.mean_speed")->number, 0.1, 0.01);
  EXPECT_GT(run["structure"].find("swarm.clusters")->integer, 100);
}

TEST_F(Commands, RunsWithoutAFolderNameGetNewOnes) {
  const Names words{"run", "swarm_midpoint", "--set", "steps=0"};
  Program other(folder_.path(), words);
  const Finished run = drover(folder_, words);
  EXPECT_EQ(other.wait().status, 0);
  EXPECT_THAT(run.out, testing::ContainsRegex("\nruns/swarm_midpoint-[0-9-]+/report.html\n$"));
  EXPECT_THAT(entries(folder_ / "runs"),
              testing::ElementsAre(StartsWith("swarm_midpoint-"), StartsWith("swarm_midpoint-")));
}

TEST_F(Commands, OnlyForceReplacesARunAndNothingReplacesOtherFiles) {
  run_into("a", 10);
  folder_.write("a/notes.txt", "mine");
  EXPECT_THAT(run_into("a", 20).err, HasSubstr("--force"));
  EXPECT_EQ(run_into("a", 20, {"--force=false"}).status, 2);
  EXPECT_EQ(run_into("a", 20, {"--force", "--set", "dt=-1"}).status, 2);
  EXPECT_TRUE(fs::exists(folder_ / "a/snapshots/step_000000010.h5"));

  EXPECT_EQ(run_into("a/", 20, {"--force", "--set", "output.frames_every=0"}).status, 0);
  EXPECT_THAT(entries(folder_ / "a"),
              testing::ElementsAre("metrics.csv", "notes.txt", "report.html", "resolved.toml",
                                   "scenario.toml", "snapshots", "summary.json"));
  EXPECT_THAT(entries(folder_ / "a/snapshots"),
              testing::ElementsAre("step_000000000.h5", "step_000000020.h5"));
  EXPECT_THAT(drover(folder_, {"export", "a"}).err, HasSubstr("has no frames"));
  EXPECT_THAT(run_into(".", 20, {"--force"}).err, HasSubstr("not empty and holds no run"));
  fs::create_directory(folder_ / "empty");
  EXPECT_EQ(run_into("empty", 5).status, 0);
}

TEST_F(Commands, BadUsageExitsWith2AndWritesNothing) {
  for (const auto& [words, part] : std::vector<std::pair<Names, std::string>>{
           {{}, "a command is missing"},
           {{"rnu"}, "did you mean \"run\"?"},
           {{"run"}, "SCENARIO is missing"},
           {{"run", "swarm", "extra"}, "unexpected argument \"extra\""},
           {{"run", "none.toml"}, "none.toml: there is no such file"},
           {{"run", "swarm", "--thread", "2"}, "did you mean \"--threads\"?"},
           {{"run", "swarm", "--threads", "0"}, "from 1 to 1024"},
           {{"run", "swarm", "--backend", "gpu"}, "auto, cpu or cuda"},
           {{"run", "swarm", "--out"}, "--out needs a value"},
           {{"run", "swarm", "--out", "--json"}, "--out needs a value"},
           {{"run", "swarm", "--out", "a", "--no-output"}, "not both"},
           {{"run", "swarm", "--out", "a/b", "--set=swarm.perception_radius=-1"}, "from 0 up"},
           {{"run", "/dev/zero"}, "not a text file"},
           {{"resume", "none"}, "no such folder"},
           {{"export", "."}, "not a run folder"},
           {{"bench", "--counts", "5,x"}, "--counts"},
           {{"example", "swarn"}, "did you mean \"swarm\"?"}}) {
    const Finished refused = drover(folder_, words);
    EXPECT_EQ(refused.status, 2) << part;
    EXPECT_THAT(refused.err, AllOf(StartsWith("drover: error: "), HasSubstr(part)));
    EXPECT_EQ(refused.out, "");
  }
  EXPECT_THAT(drover(folder_, {"run", "swarm"}, {.environment = {"DROVER_SIMD=mmx"}}).err,
              HasSubstr("DROVER_SIMD: must be scalar"));
  EXPECT_THAT(entries(folder_.path()), testing::IsEmpty());
}

TEST_F(Commands, ExportGivesARowForEachAgentInEachFrame) {
  folder_.write("s.toml", R"(steps = 2
dt = 0.5
[swarm]
speed = 0.25
agents = [{ x = 0, y = 0.5, target_a = 1, target_b = 2 }, { x = 1, y = 0.5, target_a = 2, target_b = 0 },
          { x = 0.5, y = 0.5, target_a = 0, target_b = 1 }]
[output]
frames_every = 2
columns = ["swarm.target_a"]
)");
  drover(folder_, {"run", "s.toml", "--out", "a"});
  const std::string expected =
      "step,time,type,id,x,y,target_a\n0,0,swarm,0,0,0.5,1\n0,0,swarm,1,1,0.5,2\n0,0,swarm,2,0.5,0.5,0\n"
      "2,1,swarm,0,0.25,0.5,1\n2,1,swarm,1,0.75,0.5,2\n2,1,swarm,2,0.5,0.5,0\n";
  EXPECT_EQ(drover(folder_, {"export", "a"}).out, expected);
  EXPECT_EQ(drover(folder_, {"export", "a", "--type", "swarm", "-o", "a/frames.csv"}).out, "");
  EXPECT_EQ(read_file(folder_ / "a/frames.csv"), expected);
  EXPECT_THAT(drover(folder_, {"export", "a", "--type", "cows"}).err, HasSubstr("must be swarm"));
  EXPECT_THAT(drover(folder_, {"export", "a", "-o", "a/metrics.csv"}).err, HasSubstr("a file of the run"));
  EXPECT_EQ(drover(folder_, {"export", "a", "-o", "/dev/full"}).status, 1);
}

TEST_F(Commands, TheFinalExportGoesOnExactlyAndItsRunNeedsNoInputFiles) {
  const std::string expected = run_into("whole", 90)["state_hash"].text;
  run_into("first", 30);
  drover(folder_, {"export", "first", "--final", "-o", "last.csv"});
  run_into("second", 20, {"--set", "swarm.agents=last.csv", "--set", "seed=5"});
  fs::remove(folder_ / "last.csv");
  fs::rename(folder_ / "second", folder_ / "moved away");
  EXPECT_EQ(drover(folder_, {"resume", "moved away", "--set", "steps=60", "--json"})["state_hash"].text,
            expected);
  EXPECT_EQ(drover(folder_, {"run", "moved away/resolved.toml", "--no-output", "--json"})["state_hash"].text,
            expected);
}

TEST_F(Commands, DroverSimdForcesATarget) {
  for (const Value& target : drover(folder_, {"info", "--json"})["simd_present"].items) {
    const Finished run =
        drover(folder_, {"run", "swarm_midpoint", "--backend", "cpu", "--no-output", "--json"},
               {.environment = {"DROVER_SIMD=" + target.text}});
    EXPECT_THAT(run["device"].text, StartsWith(target.text));
  }
}

TEST_F(Commands, VerifyRunsEveryTargetAndNamesThoseThatAreAbsent) {
  const Finished verified =
      drover(folder_, {"verify", "swarm_tailgating", "--set", "steps=70", "--backend", "cpu", "--json"});
  const Finished info = drover(folder_, {"info", "--json"});
  EXPECT_EQ(verified.status, 0);
  EXPECT_EQ(verified["backends"].items.size(), info["simd_present"].items.size());
  EXPECT_TRUE(verified["absent"] == info["simd_absent"]);
  EXPECT_EQ(verified["state_hash"].text, run_into("a", 70)["state_hash"].text);
}

TEST_F(Commands, BenchGivesARowForEachModelAndCount) {
  const Value rows = drover(
      folder_, {"bench", "--counts", "300,2e4", "--set", "steps=3", "--backend", "cpu", "--json"})["results"];
  ASSERT_EQ(rows.items.size(), 8);
  // The number of herders grows with the square root of the herd's size.
  EXPECT_EQ(rows.items[3].find("agents")->integer, 20'000 + 200);
  EXPECT_EQ(rows.items[1].find("agents")->integer, 20'000);
  EXPECT_EQ(rows.items[1].find("steps")->integer, 3);
  EXPECT_GE(rows.items[1].find("bytes_per_agent")->number, 44);  // eleven columns of 4 bytes
  EXPECT_GT(rows.items[1].find("agent_steps_per_second")->number, 0);
}

TEST_F(Commands, BenchScalesEachTeamWithItsOwnHerd) {
  folder_.write("s.toml", "swarm.count = 100\nherders = {count = 5, drive = 'swarm'}");
  const Value rows = drover(
      folder_, {"bench", "s.toml", "--counts=400", "--set=steps=1", "--backend=cpu", "--json"})["results"];
  EXPECT_EQ(rows.items.at(0).find("agents")->integer, 400 + 10);
}

// tests/samples/README.md says how the samples were made. Never regenerate them: they show that old files
// still open.
TEST_F(Commands, ARunFolderOfFormatVersion1StillOpensAndGoesOn) {
  const Path samples = Path(source_path()) / "tests/samples";
  for (const std::string old : {"run_v1", "herds_v1", "rule_v1"}) {
    fs::copy(samples / old, folder_ / old, fs::copy_options::recursive);
    EXPECT_EQ(drover(folder_, {"export", old}).out, read_file(samples / (old + "_frames.csv")));
    EXPECT_TRUE(drover(folder_, {"resume", old, "--json"})["metrics"] ==
                *parse_json(read_file(samples / old / "summary.json")).find("metrics"));

    const Finished resumed = drover(folder_, {"resume", old, "--set", "steps=50", "--json"});
    const Finished fresh = drover(
        folder_, {"run", old + "/scenario.toml", "--set", "steps=50", "--out", "new", "--force", "--json"});
    EXPECT_EQ(resumed["state_hash"].text, fresh["state_hash"].text);
    EXPECT_EQ(read_file(folder_ / old / "metrics.csv"), read_file(folder_ / "new/metrics.csv"));
    EXPECT_EQ(drover(folder_, {"export", old}).out, drover(folder_, {"export", "new"}).out);
  }
}

}  // namespace drover::test
