// The tables [followers] and [walkers]: what they refuse, and what they make of areas and given agents.
#include <fmt/core.h>

#include <numbers>

#include "host/engine/fit/low_pass.h"
#include "host/io/geometry/wkt.h"
#include "tests/support/files.h"
#include "tests/support/plain.h"

namespace drover::test {

TEST(PeopleScenario, BadInputIsNamed) {
  const std::string two_rooms =
      "area = 'POLYGON ((0 0, 4 0, 4 4, 0 4, 0 0)) POLYGON ((5 0, 9 0, 9 4, 5 4, 5 0))'\n";
  const std::vector<std::pair<std::string, std::string>> cases{
      {"[followers]\ncount = 20\nring_length = 1.9",
       "3: followers.ring_length: the ring is too short: 20 followers at a min_gap of 0.1 m need 2 m"},
      {"[followers]\ncount = 1\nleader_speed = [\n[0, 1],\n[2, 1],\n[1.5, 0]]",
       "6: followers.leader_speed: the script goes back in time, from 2 s to 1.5 s at entry 3"},
      {"[followers]\ncount = 1\nleader_speed = [[0, -1]]",
       "3: followers.leader_speed: must be a speed from 0 to 100"},
      {"[followers]\ncount = 2\nring_length = 9\nleader_speed = 1",
       "4: followers.leader_speed: give either ring_length or"},
      {"[followers]\nagents = [{ gap = 1 }, { gap = 2 }]\nring_length = 4",
       "3: followers.ring_length: is 4, but the followers' gaps add up to 3"},
      {"[followers]\nagents = [{ x = 1 }]",
       "2: followers.agents: the positions of followers follow from their gaps"},
      {"[followers]\ncount = 1\nlaw = 'lemercier'\ndelay = 1.5",
       "4: followers.delay: must be a number from 0 to 1"},
      {"dt = 1e-9\n[followers]\ncount = 1\nlaw = 'lemercier'",
       "2: followers.delay: may last at most 100,000 steps"},
      {"[followers]\ncount = 0", "2: followers.count: must be a whole number from 1"},
      {"[walkers]\ncount = 1\narea = 'POLYGON ((0 0, 4 4, 4 0, 0 4, 0 0))'",
       "3: the polygon crosses itself at (2, 2)"},
      {"[walkers]\ncount = 1\narea = 'POLYGON ((0 0, 4 0, 4 4, 0 4))'",
       "3: each ring of a polygon must end with its first point"},
      {"[walkers]\ncount = 1\narea = 'POLYGON ((0 0, 4 0, 4 4, 0 0), (7 7, 8 7, 8 8, 7 7))'",
       "3: the polygon is not valid at (7, 7): hole lies outside shell"},
      {"[walkers]\ncount = 1\narea = 'POLYGON ((0 0, 4 0, 4 nan, 0 0))'",
       "3: the polygon's numbers must be from"},
      {"[walkers]\ncount = 1\narea = 'POLYGON ((0 0, 4 0, 4 4, 0 0)'",
       "3: the polygon's brackets are not all closed"},
      {"[walkers]\ncount = 1\narea = 'POLYGON ((0 0, 4 0, 4 4, 0 0)), (2 1, 3 1, 3 2, 2 1))'",
       "3: an area is made of polygons"},
      {"[walkers]\ncount = 1\narea = 'POLYGON ((5e5 0, 6e5 0, 6e5 4, 5e5 0))'",
       "3: walkers.area: reaches from"},
      {"[walkers]\ncount = 1\narea = 'absent.wkt'", "3: walkers.area: there is no file absent.wkt"},
      {"[walkers]\n" + two_rooms + "agents = [\n{ x = 1, y = 1 },\n{ x = 4.5, y = 1 }]",
       "5: walker 1: the start (4.5, 1) lies outside the area"},
      {"[walkers]\n" + two_rooms + "agents = [{ x = 1, y = 1, goal_x = 6, goal_y = 1 }]",
       "3: walker 0: the goal (6, 1) cannot be reached from (1, 1): it lies in another part of the area"},
      {"[walkers]\n" + two_rooms + "count = 1\nstart = { disc = [1, 1, 1] }\ngoal = { disc = [7, 1, 1] }",
       "5: walkers.goal: no point was found for walker 0: this region cannot be reached"},
      {"[walkers]\n" + two_rooms + "count = 1\n[world]\nmax = [5, 5]",
       "2: walkers.area: reaches beyond the world"},
      {"[walkers]\nagents = [{ x = 1 }]", "2: walkers.agents: give both x and y, or neither"},
      {"[walkers]\ncount = 1\nsampling = 'training'",
       "3: walkers.sampling: \"training\" draws fitted values"},
      {"[walkers]\ncount = 1\ndepth = 4", "3: walkers.depth: must be a whole number from 0 to 3"},
      {"[walkers]\ncount = 1e6\nroute_step = 1e-3\n[world]\nmax = [1e5, 1e5]",
       "2: walkers.count: with their routes"},
  };
  for (const auto& [text, message] : cases) {
    const Document document(text, "s.toml");
    EXPECT_THAT(input_error([&] { start_state(load_scenario(document, [](const std::string&) {})); }),
                testing::StartsWith("s.toml:" + message));
  }
}

TEST(PeopleScenario, AreasAreReadAsProgramsWriteThem) {
  const Scratch folder;
  for (const char* text :
       {"polygon((0 0,2 0,2 1,0 1,0 0))", "POLYGON Z ((0 0 5, 0 1 5, 2 1 5, 2 0 5, 2 0 5, 0 0 5))",
        "# a room (small)\r\nSRID=4326;MULTIPOLYGON (((0 0, 2 0,\r\n2 1, 0 1, 0 0)))\r\n",
        "WKT,name\n\"POLYGON ((0 0, 1.5 0, 1.5 1, 0 1, 0 0))\",a\n\"POLYGON ((1 0, 2 0, 2 1, 1 1, 1 "
        "0))\",b\n",
        "GEOMETRYCOLLECTION (POLYGON ((0 0, 2 0, 2 1, 0 1, 0 0)))"}) {
    const std::vector<Polygon> parts = read_polygons(folder.write("a.wkt", text));
    ASSERT_EQ(parts.size(), 1) << text;
    EXPECT_EQ(area_of(parts[0][0]), 2) << text;
    EXPECT_EQ(parse_polygons(to_wkt(parts), {}), parts);
  }
  EXPECT_THAT(
      input_error([&] {
        read_polygons(folder.write("a.wkt", "\nPOLYGON ((0 0, 1 0, 1 1, 0 0))\nLINESTRING (0 0, 1 1)"));
      }),
      testing::HasSubstr("a.wkt:3: an area is made of polygons"));
}

TEST(PeopleScenario, AWalkerThatIsNotOnItsRouteStartsFromWhereItIs) {
  const State state =
      start_state(scenario_of({"walkers={depth=0, agents=[{x=3, y=4, start_x=0, start_y=0, goal_x=3, "
                               "goal_y=9, leg=5, leg_walked=2}]}"}));
  EXPECT_EQ(point_at(state[0], Walkers::kStartX, 0), Point(3, 4));
  EXPECT_EQ(state[0].integers(Walkers::kLeg)[0], 0);
  EXPECT_EQ(state[0].floats(Walkers::kPathLength)[0], 5);
}

// Forwards and backwards, the gain is 1 / (1 + (tan pi f / tan pi cutoff)^8), without a shift.
TEST(PeopleScenario, TheFilterIsButterworthsOfOrderFour) {
  for (const double frequency : {0.01, 0.04, 0.06}) {
    std::vector<double> wave(2000);
    for (int at = 0; at < 2000; ++at) wave[at] = 0.3 * at + std::cos(2 * std::numbers::pi * frequency * at);
    low_pass(wave, 0.04);
    EXPECT_NEAR(
        wave[1000] - 300,
        1 / (1 + std::pow(std::tan(std::numbers::pi * frequency) / std::tan(std::numbers::pi * 0.04), 8)),
        1e-9);
  }
}

}  // namespace drover::test
