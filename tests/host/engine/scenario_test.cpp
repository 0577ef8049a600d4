#include "host/engine/scenario/examples.h"
#include "tests/support/backends.h"
#include "tests/support/files.h"

namespace drover::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::StartsWith;

Scenario load_text(
    const std::string& text, const Names& assignments = {},
    const Notify& notify = [](const std::string&) {}) {
  Document document(text, "s.toml");
  for (const std::string& assignment : assignments) document.set(assignment);
  return load_scenario(document, notify);
}

}  // namespace

TEST(ScenarioKeys, HaveTheDocumentedDefaults) {
  EXPECT_EQ(to_toml(load_text("[swarm]\ncount = 5").resolved), R"(dt = 0.01
steps = 1000
seed = 1

[world]
min = [0.0, 0.0]
max = [1.0, 1.0]

[swarm]
count = 5
goal = "midpoint"
projection = "closest"
speed = 0.1
perception_radius = inf
communication_radius = 0.0
targets = "random"
cycles = 10
singletons = 0
start = { box = [0.0, 0.0, 1.0, 1.0] }
cluster_distance = 0.01

[output]
metrics_every = 1
frames_every = "auto"
snapshot_every = 0
columns = []
report = true
)");
  const Scenario stopping = load_text("[swarm]\ncount = 5\n[stop]");
  EXPECT_EQ(stopping.steps, 100'000);
  EXPECT_EQ(stopping.stop->mean_speed_below, 1e-3);
  EXPECT_EQ(stopping.stop->for_steps, 10);
}

TEST(ScenarioKeys, EachExampleResolvesToAScenarioThatStartsTheSame) {
  for (const Example& example : examples()) {
    const Scenario written =
        load_text(std::string(example.text), {"world={min=[-300.1, -200], max=[401.3, 301.7]}"});
    const Scenario resolved = load_text(to_toml(written.resolved));
    EXPECT_EQ(to_toml(resolved.resolved), to_toml(written.resolved));
    EXPECT_TRUE(std::ranges::equal(resolved.populations.back().setup.parameters.bytes(),
                                   written.populations.back().setup.parameters.bytes()));
    EXPECT_EQ(state_hash(start_state(resolved)), state_hash(start_state(written))) << example.name;
  }
}

TEST(ScenarioKeys, DurationIsRoundedUpToWholeSteps) {
  EXPECT_EQ(load_text("duration = 0.07\nswarm.count = 3").steps, 7);
  EXPECT_EQ(load_text("duration = 0.071\nswarm.count = 3").steps, 8);
  EXPECT_EQ(load_text("swarm.count = 3").time_at(7), 0.07);
}

TEST(ScenarioKeys, SetReplacesTheOtherWayOfSayingAThing) {
  const std::string text = "duration = 2\n[swarm]\nagents = 'gone.csv'\n";
  const Scenario scenario = load_text(text, {"steps=5", "swarm.count=1e5", "swarm.goal=tailgating"});
  EXPECT_EQ(scenario.steps, 5);
  EXPECT_EQ(scenario.agents(), 100'000);
  EXPECT_EQ(scenario.populations[0].variant, Swarm::kTailgating);
  EXPECT_EQ(
      load_text("steps = 9\nswarm.count = 8", {"duration=1", "swarm.agents=[{x=0},{x=0},{x=1}]"}).agents(),
      3);
}

TEST(ScenarioKeys, SetKeepsTheCommentsOfTheText) {
  Document document(
      "# Näslund\nduration = 2 # s\n\n[swarm] # ö\ncount = 5 # few\nspeed = { uniform = [0, 1] }\n",
      "s.toml");
  for (const char* assignment :
       {"steps=7", "swarm.count=9", "swarm.goal=inbetween", "swarm.speed=0.5", "stop.for_steps=2"}) {
    document.set(assignment);
  }
  EXPECT_EQ(document.text(),
            "# Näslund\nsteps = 7\n\n[swarm] # ö\ngoal = \"inbetween\"\ncount = 9 # few\nspeed = "
            "0.5\n\n[stop]\nfor_steps = 2\n");

  Document dotted("swarm.count = 5\n", "s.toml");
  dotted.set("swarm.goal=inbetween");
  EXPECT_TRUE(parse_toml(dotted.text(), "") == dotted.root());
}

TEST(ScenarioKeys, LetterCaseDoesNotMatter) {
  EXPECT_TRUE(load_text("Steps = 4\n[SWARM]\nCount = 3\ngoal = 'InBetween'").resolved ==
              load_text("steps = 4\n[swarm]\ncount = 3\ngoal = 'inbetween'").resolved);
}

TEST(ScenarioKeys, ErrorsNameFileLineKeyAndWhatIsAllowed) {
  const std::string swarm = "[swarm]\ncount = 9\n";
  for (const auto& [text, start, part] : std::vector<std::array<std::string, 3>>{
           {"", "s.toml:1: there are no agents", "[swarm]"},
           {"[swarn]\ncount = 3", "s.toml:1: swarn.rule: is missing", "did you mean \"swarm\"?"},
           {"[swarm]\ncuont = 3", "s.toml:2: swarm.cuont: unknown key", "did you mean \"count\"?"},
           {swarm + "radius = 3", "s.toml:3: swarm.radius: unknown key",
            "did you mean \"perception_radius\"?"},
           {swarm + "steps = 3", "s.toml:3: swarm.steps: unknown key", "at the top"},
           {"goal = 'midpoint'\n" + swarm, "s.toml:1: goal: unknown key", "did you mean \"swarm.goal\"?"},
           {"swarm = 3", "s.toml:1: swarm: must be a table", "count"},
           {"\n[swarm]", "s.toml:2: swarm.count: is missing", "agents"},
           {"[swarm]\ncount = 2", "s.toml:2: swarm.count: must be a whole number from 3 to", "not 2"},
           {"[swarm]\ncount = 3.5", "s.toml:2: swarm.count: must be a whole number", "not 3.5"},
           {"[swarm]\ncount = '9'", "s.toml:2: swarm.count: must be a whole number", "not \"9\""},
           {"[swarm]\ncount = 1e13", "s.toml:2: swarm.count: 10,000,000,000,000 agents need 1.24 PB",
            "is available"},
           {swarm + "agents = []", "s.toml:3: swarm.agents: give either count or agents", ""},
           {swarm + "speed = nan", "s.toml:3: swarm.speed: must be a number from 0 to 1e+08", "not nan"},
           {swarm + "speed = inf", "s.toml:3: swarm.speed: must be a number", "not inf"},
           {swarm + "speed = 'fast'", "s.toml:3: swarm.speed: must be a number", "half_normal"},
           {swarm + "speed = { norml = [1, 1] }", "s.toml:3: swarm.speed.norml: unknown key", "\"normal\""},
           {swarm + "speed = { normal = [1, -1] }", "s.toml:3: swarm.speed.normal: must be [mean, std]",
            "from 0"},
           {swarm + "speed = { uniform = [2, 1] }", "s.toml:3: swarm.speed.uniform: must be", "low <= high"},
           {swarm + "perception_radius = -0.1",
            "s.toml:3: swarm.perception_radius: must be a number from 0 up", "-0.1"},
           {swarm + "goal = 'midpont'", "s.toml:3: swarm.goal: must be \"midpoint\", \"inbetween\" or",
            "mean \"midpoint\"?"},
           {swarm + "targets = 'cycles'", "s.toml:3: swarm.targets: 10 cycles", "need 30 agents"},
           {swarm + "start = { disc = [0.5, 0.5, 0.6] }",
            "s.toml:3: swarm.start.disc: must be inside the world", "[1, 1]"},
           {swarm + "start = { disc = [0.5, 0.5, -0.1] }", "s.toml:3: swarm.start.disc: must be",
            "0 or more"},
           {swarm + "start = { box = [0, 0, 1] }", "s.toml:3: swarm.start.box: must be [x0, y0, x1, y1]", ""},
           {swarm + "cluster_distance = 0", "s.toml:3: swarm.cluster_distance: must be", "from 1e-09"},
           {"dt = 0\n" + swarm, "s.toml:1: dt: must be a number from 1e-09", "not 0"},
           {"seed = 2020-01-01\n" + swarm, "s.toml:1: seed: must be a whole number", "not a date"},
           {"steps = 1\nduration = 1\n" + swarm, "s.toml:2: duration: give either steps or duration", ""},
           {swarm + "[world]\nmax = [0, 1]", "s.toml:4: world.max: max must exceed min", "[0, 1]"},
           {swarm + "[stop]\nfor_steps = 0", "s.toml:4: stop.for_steps: must be a whole number from 1", ""},
           {swarm + "[output]\ncolumns = ['swarm.sped']", "s.toml:4: output.columns: there is no column",
            "\"swarm.speed\"?"},
           {swarm + "[output]\nframes_every = 'often'", "s.toml:4: output.frames_every: must be", "\"auto\""},
           {swarm + "Count = 9", "s.toml:3: \"count\" is given twice", "letter case"},
           {swarm + "speed = 0,1", "s.toml:3: \"speed = 0,1\" is not valid TOML", "decimal point"},
           {swarm + "goal = midpoint", "s.toml:3: ", "text needs quotes"},
           {swarm + "goal = \u201cmidpoint\u201d", "s.toml:3: ", "straight quotes"},
           {swarm + "a = " + std::string(100'000, '['), "s.toml:3: nested deeper than the limit of 16", ""},
           {swarm + "a.a.a.a.a.a.a.a.a.a.a.a.a.a.a.a.a.a = 1", "s.toml:3: nested deeper than the limit of 16",
            ""}}) {
    EXPECT_THAT(input_error([&, &given = text] { load_text(given); }),
                AllOf(StartsWith(start), HasSubstr(part)));
  }
}

TEST(ScenarioKeys, ErrorsInSetNameTheOption) {
  for (const auto& [assignment, start] : std::vector<std::array<std::string, 2>>{
           {"swarm.count=many", "--set swarm.count=many: swarm.count: must be a whole number"},
           {"swarm.count", "--set swarm.count: must be KEY=VALUE"},
           {"swarm..count=3", "--set swarm..count=3: must be KEY=VALUE"},
           {"world.min=[0,", "--set world.min=[0,: the value is not valid TOML"},
           {"swarm.\x1b[2J=1", "--set swarm.\\x1b[2J=1: swarm.\\x1b[2j: unknown key"}}) {
    EXPECT_THAT(input_error([&, &given = assignment] { load_text("swarm.count = 3", {given}); }),
                StartsWith(start));
  }
}

TEST(ScenarioKeys, WarnsWhereFloat32IsCoarserThanAStep) {
  Names warnings;
  const Notify note = [&](const std::string& line) { warnings.push_back(line); };
  load_text("swarm.count = 3", {"world={min=[0, 0], max=[500, 500]}"}, note);
  EXPECT_THAT(warnings, testing::IsEmpty());
  load_text("swarm.count = 3", {"world={min=[5e6, 0], max=[5.0001e6, 100]}"}, note);
  EXPECT_THAT(warnings, testing::ElementsAre(AllOf(HasSubstr("swarm.speed"), HasSubstr("0.5 m apart"))));
}

TEST(ScenarioKeys, AFileOverTheLimitIsRefused) {
  const Scratch folder;
  std::string text;
  while (text.size() <= Document::kMaxBytes) text += "# a comment\n";
  EXPECT_THAT(input_error([&] { Document::read(folder.write("long.toml", text)); }),
              HasSubstr("at most 2 MB"));
}

}  // namespace drover::test
