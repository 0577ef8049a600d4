// Tests named populations: any number of them, with any rules, and with roles between them.
#include <fmt/format.h>

#include "tests/support/plain.h"

namespace drover::test {
namespace {

std::string hash_of(Outcome& outcome, std::string_view population) {
  const Table& table = *std::ranges::find(outcome.state, population, &Table::name);
  std::string bytes;
  for (std::size_t column = 0; column < table.columns(); ++column) {
    bytes.append(reinterpret_cast<const char*>(table.bytes(column).data()), table.bytes(column).size());
  }
  return std::to_string(std::hash<std::string>()(bytes));
}

Names two_teams(int herders, int animals) {
  return {"steps=60",
          "dt=0.1",
          "world={min=[-40, -30], max=[40, 30]}",
          "zone.radius=5",
          fmt::format("herders={{count={}, preset='large_herd'}}", herders),
          fmt::format("targets.count={}", animals),
          fmt::format(
              "dogs={{rule='herders', count={}, drive='sheep', preset='paper', policy='furthest_from_zone'}}",
              herders + 1),
          fmt::format("sheep={{rule='targets', count={}, flee_radius=15}}", animals + 2)};
}

}  // namespace

class Populations : public OnEveryBackend {};
DROVER_ON_EVERY_BACKEND(Populations);

TEST_P(Populations, OfOneRuleDrawTheirOwnNumbersAndLeaveEachOtherAlone) {
  for (const std::string rule : {"swarm", "cows", "followers"}) {
    const std::string keys = rule == "followers" ? "count=300, initial_speed={uniform=[0, 2]}" : "count=300";
    const Names alone{"steps=8", fmt::format("{}={{{}}}", rule, keys)};
    const Scenario three = scenario_of(alone + Names{fmt::format("red={{rule='{}', {}}}", rule, keys),
                                                     fmt::format("blue={{rule='{}', {}}}", rule, keys)});
    Outcome together = run_alone(processor(), three);
    Outcome first = run_plainly(scenario_of(alone));
    EXPECT_TRUE(same_bits(together, run_plainly(three))) << rule;
    EXPECT_EQ(hash_of(together, rule), hash_of(first, rule));
    EXPECT_NE(hash_of(together, "red"), hash_of(together, "blue"));
    EXPECT_NE(hash_of(together, "red"), hash_of(together, rule));
    EXPECT_EQ(last_metric(three, together, rule + ".mean_speed"), first.metrics.back()[0]);
    EXPECT_NE(last_metric(three, together, "red.mean_speed"),
              last_metric(three, together, "blue.mean_speed"));
  }
}

TEST_P(Populations, TwoHerdsOfCowsFromOneStartHaveTheirOwnNoise) {
  const char* keys = "rule='cows', agents=[{x=50, y=50}, {x=55, y=50}]";
  Outcome outcome = run_alone(
      processor(), scenario_of({"steps=1", fmt::format("a={{{}}}", keys), fmt::format("b={{{}}}", keys)}));
  EXPECT_NE(hash_of(outcome, "a"), hash_of(outcome, "b"));
}

TEST_P(Populations, ATeamDrivesItsHerdAsIfTheOtherTeamWereNotThere) {
  const Names both = two_teams(40, 300);
  Outcome together = run_alone(processor(), scenario_of(both));
  EXPECT_TRUE(same_bits(together, run_plainly(scenario_of(both))));
  for (const int first : {4, 6}) {
    Outcome alone =
        run_plainly(scenario_of(Names(both.begin(), both.begin() + 4) + Names{both[first], both[first + 1]}));
    for (const Table& table : alone.state) {
      EXPECT_EQ(hash_of(together, table.name()), hash_of(alone, table.name())) << table.name();
    }
  }
}

TEST_P(Populations, TwoTeamsKeepTheirBitsInABatchOfTinyReplicas) {
  std::vector<Scenario> scenarios;
  for (const int animals : {1, 3, 9, 4, 20, 0}) {
    scenarios.push_back(
        scenario_of(two_teams(animals % 4, animals) + Names{fmt::format("seed={}", animals)}));
  }
  expect_same_bits_in_batch(processor(), scenarios, 25);
}

// Targets that feel no repulsion stand still, whichever population they flee. In both cases they are
// obstacles to their herders.
TEST_P(Populations, HerdersSteerAlikeWhetherOrNotTheirHerdFleesThem) {
  const Names keys{"steps=40", "dt=0.1", "herders={count=5, obstacle_free_margin=0, obstacle_range=30}",
                   "targets={count=200, repulsion=0}", "swarm.count=3"};
  Outcome fled = run_plainly(scenario_of(keys));
  Outcome ignored = run_alone(processor(), scenario_of(keys + Names{"targets.flees=swarm"}));
  Outcome without_obstacles = run_plainly(scenario_of(keys + Names{"herders.obstacle_free_margin=inf"}));
  EXPECT_EQ(hash_of(ignored, "herders"), hash_of(fled, "herders"));
  EXPECT_NE(hash_of(without_obstacles, "herders"), hash_of(fled, "herders"));
}

// After one step from rest, a target at x that flees an agent at h has the velocity
// dt alpha (x - h) / |x - h|^2, reduced by the drag.
TEST_P(Populations, TargetsFleeAnyPopulation) {
  for (const char* rule : {"swarm", "cows", "targets"}) {
    const Scenario scenario = scenario_of(
        {"steps=1", "dt=0.02", "world={min=[-60, -45], max=[60, 45]}",
         fmt::format("wolves={{rule='{}', agents=[{{x=22, y=0}}, {{x=50, y=0}}, {{x=50, y=9}}]}}", rule),
         "sheep={rule='targets', flees='wolves', drag=0, agents=[{x=30, y=0}]}"});
    const Outcome outcome = run_alone(processor(), scenario);
    const Table& sheep = outcome.state[scenario.index_of(*scenario.find("sheep"))];
    EXPECT_NEAR(sheep.floats(Targets::kVx)[0], 0.02 * 14.286 / 8, 1e-7) << rule;
  }
}

// The populations are large, so that the back ends do not store them in id order.
TEST_P(Populations, DriveAndFleeOthersOfAnyRuleWithTheSameBits) {
  const Names keys{"steps=7",
                   "dt=0.1",
                   "world={min=[0, 0], max=[300, 200]}",
                   "swarm={count=9000, speed=5}",
                   "herders={count=60, drive='swarm', decision_interval=0.2, start={box=[0, 0, 300, 200]}}",
                   "cows={count=500, flees='swarm', flee_radius=3}",
                   "sheep={rule='targets', count=700, flees='cows'}",
                   "dogs={rule='herders', count=3, drive='herders'}"};
  expect_same_bits_on_threads(GetParam(), scenario_of(keys));
}

TEST(PopulationKeys, CowsTakeTheirKeysOfFleeingFromTargetsUnlessTheyHaveTheirOwn) {
  const Names drive{"steps=100", "dt=0.1", "cows.count=50",
                    "herders={count=8, drive='cows', start={disc=[100, 100, 90]}}"};
  const auto hash = [&](const Names& more) {
    return state_hash(run_plainly(scenario_of(drive + more)).state);
  };
  const std::string borrowed = hash({"targets={flee_radius=30, repulsion=5, max_acceleration=0.4}"});
  EXPECT_NE(borrowed, hash({}));
  EXPECT_EQ(borrowed, hash({"cows.flee_radius=30", "cows.flee_repulsion=5", "cows.max_acceleration=0.4"}));
  EXPECT_EQ(borrowed,
            hash({"cows.flee_radius=30", "targets={flee_radius=2, repulsion=5, max_acceleration=0.4}"}));
}

TEST(PopulationKeys, DefaultsFollowTheTotalOfAllHerds) {
  const Scenario split = scenario_of({"a={rule='targets', count=300}", "b={rule='targets', count=500}"});
  const Scenario whole = scenario_of({"targets.count=800"});
  EXPECT_EQ(split.resolved["zone"], whole.resolved["zone"]);
  EXPECT_EQ(split.resolved["world"], whole.resolved["world"]);
}

TEST(PopulationKeys, BadNamesAndRolesAreRefused) {
  const std::string sheep = "[sheep]\nrule = 'targets'\ncount = 2\n";
  expect_refusals({
      {"[red]\ncount = 5",
       "1: red.rule: is missing; a population with a name of its own needs one of swarm,"},
      {"[red]\nrule = 'swam'\ncount = 5", "2: red.rule: there is no rule \"swam\"; did you mean \"swarm\"?"},
      {"[red]\nrule = 'swarm'\ncount = 5\ndrag = 1", "4: red.drag: unknown key"},
      {"[zone]\nrule = 'swarm'\ncount = 5", "1: zone: this name has another meaning"},
      {"['../red']\nrule = 'swarm'\ncount = 5",
       "1: ../red: the name of a population must start with a letter"},
      {"[a]\nrule = 'swarm'\ncount = 5\n[a_memory_a]\nrule = 'cows'\ncount = 1",
       "4: a_memory_a: in files, a_memory_a.x and a.memory_a_x"},
      {sheep + "[herders]\ncount = 1\ndrive = 'shep'",
       "6: herders.drive: there is no population \"shep\"; did you mean \"sheep\"?"},
      {"[targets]\nrule = 'herders'\ncount = 1", "1: targets.drive: is missing; [targets] has another rule"},
      {"a = {rule = 'herders', count = 1, drive = 'b'}\nb = {rule = 'herders', count = 1, drive = 'a'}",
       "1: world.min: is missing; these populations have no default world"},
      {"targets = {rule = 'swarm', count = 3}\ncows = {count = 1, flees = 'targets'}",
       "2: cows.flee_radius: is missing; [targets] has another rule"},
      {sheep + "[shep]\ncount = 3", "4: shep.rule: is missing; did you mean \"sheep\"?"},
      {sheep + "flees = 'sheep'", "4: sheep.flees: must be another population"},
      {sheep + "flees = 'followers'\n[followers]\ncount = 1",
       "4: sheep.flees: followers cannot be used here"},
      {sheep + "[goats]\nrule = 'targets'\ncount = 1\n[herders]\ncount = 1",
       "7: herders.drive: is missing; say whether these herders drive goats or sheep"},
      {sheep + "[herders]\ncount = 1\n[dogs]\nrule = 'herders'\ncount = 1",
       "1: sheep.flees: is missing; both herders and dogs drive"},
  });
}

}  // namespace drover::test
