// Tests the tables [herders], [targets], [zone] and [cows]: their defaults, start states, errors and
// warnings.
#include "tests/support/files.h"
#include "tests/support/plain.h"

namespace drover::test {
namespace {

double resolved_number(const Scenario& scenario, std::string_view table, std::string_view key) {
  return scenario.resolved.find(table)->find(key)->number;
}

Names warnings_of(const std::string& text) {
  Names warnings;
  load_scenario(Document(text, "s.toml"), [&](const std::string& line) { warnings.push_back(line); });
  return warnings;
}

}  // namespace

TEST(HerdKeys, ThePresetFollowsTheCountsAndGivenKeysWin) {
  const Scenario paper = scenario_of({"herders.count=1", "targets.count=3"});
  EXPECT_EQ(paper.dt, 0.02);
  EXPECT_EQ(paper.world.max.x, 60);
  EXPECT_EQ(resolved_number(paper, "herders", "obstacle_range"), 150);

  const Scenario large = scenario_of({"herders.count=1", "targets.count=800"});
  EXPECT_EQ(large.world.min.y, -90);
  EXPECT_DOUBLE_EQ(resolved_number(large, "zone", "radius"), 0.8 * std::sqrt(800));
  EXPECT_EQ(resolved_number(large, "herders", "wall_margin"), 10);

  const Scenario fitting =
      scenario_of({"herders={count=2, preset='fitting'}", "targets={count=9, drag=0.2}"});
  EXPECT_EQ(fitting.dt, 0.01);
  EXPECT_EQ(resolved_number(fitting, "zone", "margin"), 1.7);
  EXPECT_EQ(resolved_number(fitting, "targets", "drag"), 0.2);
}

TEST(HerdKeys, SeveralPopulationsTakeTheSmallestStepAndTheBoxRoundTheirWorlds) {
  const Scenario all = scenario_of({"herders.count=1", "targets.count=1", "cows.count=900"});
  EXPECT_EQ(all.dt, 0.02);
  EXPECT_EQ(all.world.min.x, -60);
  EXPECT_EQ(all.world.max.y, 300);
  EXPECT_THAT(metric_names(all), testing::Not(testing::Contains("cows.contained")));

  const Scenario driven =
      scenario_of({"herders={count=9, drive='cows'}", "targets.flee_radius=7", "cows.count=900"});
  EXPECT_EQ(driven.populations.size(), 2);
  EXPECT_EQ(driven.world.min.x, 0);
  EXPECT_EQ(driven.resolved.find("zone")->find("centre")->items[0].number, 150);
  EXPECT_EQ(driven.populations[1].parameters<DriveParameters>().flee_radius, 7);
}

TEST(HerdStart, HerdersStandOnTheEdgeInTheirSectorsAndTargetsOutsideTheZone) {
  const State state = start_state(scenario_of({"herders.count=8", "targets.count=200", "zone.radius=30"}));
  for (std::size_t id = 0; id < 8; ++id) {
    const Point h = point_at(state[0], Herders::kX, id);
    EXPECT_NEAR(std::arg(h), std::numbers::pi * ((2 * static_cast<double>(id) + 1) / 8 - 1), 1e-6);
    EXPECT_NEAR(std::max(std::abs(h.real()) / 70, std::abs(h.imag()) / 55), 1, 1e-6);
    EXPECT_NEAR(state[0].floats(Herders::kHeading)[id], std::arg(-h), 1e-6);
    EXPECT_EQ(state[0].integers(Herders::kSector)[id], id);
  }
  for (std::size_t id = 0; id < 200; ++id) EXPECT_GE(std::abs(point_at(state[1], Targets::kX, id)), 30.5);

  const State given =
      start_state(scenario_of({"herders.agents=[{x=0, y=9}, {x=0, y=-9}, {x=9, y=0}]", "targets.count=1"}));
  EXPECT_THAT(given[0].integers(Herders::kSector), testing::ElementsAre(2, 0, 1));
}

TEST(HerdStart, AHeadingMayBeInDegrees) {
  const Scratch folder;
  for (const char* heading : {"heading_deg", "Heading (deg)", "heading [°]"}) {
    const Path file = folder.write("h.csv", std::string("x,y,") + heading + "\n1,2,-90\n");
    const State state = start_state(scenario_of({"herders.agents=" + file.string(), "targets.count=1"}));
    EXPECT_FLOAT_EQ(state[0].floats(Herders::kHeading)[0], -kPi / 2) << heading;
  }
}

TEST(HerdKeys, ErrorsNameFileLineAndKey) {
  const std::string drive = "targets.count = 3\n[herders]\n";
  const std::string cows = "[cows]\ncount = 9\n";
  for (const auto& [text, start] : std::vector<std::array<std::string, 2>>{
           {"[herders]\ncount = 1", "s.toml:1: herders.drive: there are no targets to drive"},
           {drive + "count = 1\ndrive = 'cows'", "s.toml:1: targets.count: nothing drives these targets"},
           {drive + "count = 1\npolicy = 'nearest'",
            "s.toml:4: herders.policy: must be \"successive_collinear_angle\""},
           {drive + "count = 2e6", "s.toml:3: herders.count: must be a whole number from 0 to 1,048,576"},
           {drive + "agents = [{ x = 61 }]", "s.toml:3: x: must be in the world, from -60 to 60"},
           {drive + "agents = [{ target = 3 }]", "s.toml:3: target: there is no animal 3"},
           {drive + "agents = [{ target = 0.5 }]", "s.toml:3: target: must be a whole number"},
           {drive + "agents = [{ sector = 1 },\n{ sector = 1 }]",
            "s.toml:4: sector: another herder has sector 1"},
           {drive + "agents = [{ heading = 1, heading_deg = 2 }]",
            "s.toml:3: give either heading or heading_deg"},
           {drive + "count = 1\nstart = 'ring'", "s.toml:4: herders.start: must be \"edge\""},
           {"[targets]\nagents = [{ x = nan }]", "s.toml:2: x: must be a number"},
           {"[targets]\ncount = 1\ndrag = 51", "s.toml:3: targets.drag: 51 /s would turn a target round"},
           {"targets.count = 1\nzone.radius = 80", "s.toml:2: zone.radius: the zone covers the whole world"},
           {"targets.count = 1\nzone.centre = [0, 50]", "s.toml:2: zone.centre: must be in the world"},
           {cows + "[zone]\nradius = 3", "s.toml:3: zone: there are no herders or targets"},
           {cows + "[stop]\ncontained = 1",
            "s.toml:4: stop.contained: no population has the metric contained"},
           {cows + "noise_covariance = [[1, 2], [2, 1]]",
            "s.toml:3: cows.noise_covariance: must be a variance"},
           {cows + "noise_covariance = [1, 1]", "s.toml:3: cows.noise_covariance: must be a variance"},
           {cows + "gaussians = [{ centre = [1, 1], weight = [0, 1] }]", "s.toml:1: cows.width: is missing"},
           {cows + "width = 1\ngaussians = [\n{ centre = [1, 1] }]",
            "s.toml:5: cows.gaussians[0].weight: is missing"},
           {cows + "[[cows.classes]]\ndampnig = 1", "s.toml:4: cows.classes[0].dampnig: unknown key"},
           {cows + "classes = [{ share = 0 }]", "s.toml:3: cows.classes: at least one share"},
           {cows + "pairs = [{ cow = 0, other = 9 }]",
            "s.toml:3: cows.pairs[0].other: must be a whole number from 0 to 8"},
           {"[cows]\ncount = 2001\nall_pairs = true", "s.toml:3: cows.all_pairs: is for at most 2,000 cows"},
           {"[cows]\nagents = [{ class = 1 }]", "s.toml:2: class: there is no class 1"},
           {"dt = 0.5\n" + cows + "damping = -0.2", "s.toml:4: cows.damping: must be above 0"}}) {
    EXPECT_THAT(input_error([&given = text] { warnings_of(given); }), testing::StartsWith(start));
  }
}

TEST(HerdKeys, UnstableOrUnusedParametersAreWarnedOfByName) {
  const std::string drive = "targets.count = 3\nherders.count = 1\n";
  const std::string cows = "cows.count = 9\n";
  for (const auto& [text, key] : std::vector<std::array<std::string, 2>>{
           {drive + "dt = 0.2", "dt"},
           {drive + "dt = 0.05\nherders.heading_dynamics = 'first_order'", "dt"},
           {drive + "herders.damping = 101", "herders.damping"},
           {drive + "herders.goal_gain = 1e4", "herders.goal_gain"},
           {cows + "cows.damping = 1.01", "cows.damping"},
           {cows + "cows.attraction = 0.04", "cows.attraction"},
           {cows + "dt = 2", "dt"},
           {cows + "world = { min = [-50, -50], max = [50, 50] }", "cows.model"},
           {cows + "herders = { count = 1, drive = 'cows' }\ntargets.drag = 1", "targets.drag"}}) {
    EXPECT_THAT(warnings_of(text), testing::ElementsAre(testing::HasSubstr(": " + key + ": "))) << text;
  }
  EXPECT_THAT(warnings_of(drive + cows + "dt = 0.1\ncows.attraction = 0.03"), testing::IsEmpty());
}

}  // namespace drover::test
