// Tests runs of herders, targets and cows through the command line.
#include "tests/support/plain.h"
#include "tests/support/program.h"

namespace drover::test {

class HerdRuns : public testing::Test {
 protected:
  Finished run_into(const std::string& name, const std::string& example, const Names& assignments) {
    Names words{"run", example, "--json", "--out", name};
    for (const std::string& assignment : assignments) words = words + Names{"--set", assignment};
    return drover(folder_, words);
  }

  Scratch folder_;
};

TEST_F(HerdRuns, EveryModelResumesToTheUnbrokenRun) {
  for (const std::string name :
       {"herding", "herding_three", "cows", "cows_few", "cows_driven", "swarm_relay"}) {
    run_into(name + "_whole", name, {"steps=30", "output.frames_every=10"});
    run_into(name, name, {"steps=13", "output.frames_every=10"});
    EXPECT_EQ(drover(folder_, {"resume", name, "--set", "steps=30"}).status, 0);
    EXPECT_TRUE(same_run(folder_ / name, folder_ / (name + "_whole"))) << name;
  }
}

TEST_F(HerdRuns, TheContainedStreakLastsAcrossASnapshot) {
  const Finished whole = run_into("whole", "herding_one", {"stop.for_steps=50"});
  run_into("a", "herding_one", {"stop.for_steps=50", "steps=" + std::to_string(whole["steps"].integer - 20)});
  const Finished resumed = drover(folder_, {"resume", "a", "--set", "steps=9000", "--json"});
  EXPECT_EQ(resumed["stopped_by"].text, "contained");
  EXPECT_EQ(resumed["steps"].integer, whole["steps"].integer);
}

TEST_F(HerdRuns, OneFinalExportStartsAllItsPopulationsAgain) {
  const Names small{"herders.count=5", "targets.count=40"};
  const std::string expected = run_into("whole", "herding", small + Names{"steps=600"})["state_hash"].text;
  run_into("first", "herding", small + Names{"steps=360"});  // ends at a step where herders decide
  drover(folder_, {"export", "first", "--final", "-o", "last.csv"});
  const Finished second =
      run_into("second", "herding", {"herders.agents=last.csv", "targets.agents=last.csv", "steps=240"});
  EXPECT_EQ(second["state_hash"].text, expected);
  EXPECT_THAT(second.err, testing::Not(testing::HasSubstr("warning")));
}

TEST_F(HerdRuns, APopulationOfNoneGivesWholeOutput) {
  for (const auto& [example, key] :
       {std::pair{"cows", "cows"}, {"herding_one", "targets"}, {"herding_one", "herders"}}) {
    EXPECT_EQ(run_into(key, example, {std::string(key) + ".count=0", "steps=3"}).status, 0);
    EXPECT_EQ(drover(folder_, {"resume", key, "--set", "steps=5"}).status, 0);
    EXPECT_EQ(drover(folder_, {"export", key, "--type", key}).out, "step,time,type,id,x,y\n");
    EXPECT_THAT(read_file(folder_ / key / "metrics.csv"), testing::Not(testing::HasSubstr("nan")));
  }
}

TEST_F(HerdRuns, AValueThatIsNotFiniteEndsTheRunAndKeepsTheLastSnapshot) {
  const Finished failed = run_into("a", "herding_one", {"herders.damping=1000", "output.snapshot_every=10"});
  const std::int64_t step = failed["steps"].integer;
  EXPECT_EQ(failed.status, 1);
  EXPECT_EQ(failed["stopped_by"].text, "failed");
  EXPECT_THAT(
      failed.err,
      testing::AllOf(testing::HasSubstr("herders.damping: makes"), testing::Not(testing::HasSubstr("resume")),
                     testing::HasSubstr("herders.turn_rate of agent 0 stopped being finite at step " +
                                        std::to_string(step))));
  EXPECT_THAT(drover(folder_, {"export", "a", "--final"}).out,
              testing::HasSubstr("\n" + std::to_string((step - 1) / 10 * 10) + ","));
  EXPECT_EQ(drover(folder_, {"resume", "a", "--json"})["error"].text, failed["error"].text);
}

}  // namespace drover::test
