// Tests the errors for invalid [walkers] tables, and how explicitly listed agents are read.
#include "tests/support/plain.h"

namespace drover::test {

TEST(WalkerScenario, BadInputIsNamed) {
  const std::string two_rooms =
      "area = 'POLYGON ((0 0, 4 0, 4 4, 0 4, 0 0)) POLYGON ((5 0, 9 0, 9 4, 5 4, 5 0))'\n";
  expect_refusals({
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
       "5: walkers.goal: no point was found for walker 0: no point of this region is connected"},
      {"[walkers]\n" + two_rooms + "count = 1\n[world]\nmax = [5, 5]",
       "2: walkers.area: reaches beyond the world"},
      {"[walkers]\nagents = [{ x = 1 }]", "2: walkers.agents: give both x and y, or neither"},
      {"[walkers]\ncount = 1\nsampling = 'training'",
       "3: walkers.sampling: \"training\" draws fitted values"},
      {"[walkers]\ncount = 1\ndepth = 4", "3: walkers.depth: must be a whole number from 0 to 3"},
      {"[walkers]\ncount = 1e6\nroute_step = 1e-3\n[world]\nmax = [1e5, 1e5]",
       "2: walkers.count: with their routes"},
  });
}

TEST(WalkerScenario, AWalkerThatIsNotOnItsRouteStartsFromWhereItIs) {
  const State state =
      start_state(scenario_of({"walkers={depth=0, agents=[{x=3, y=4, start_x=0, start_y=0, goal_x=3, "
                               "goal_y=9, leg=5, leg_walked=2}]}"}));
  EXPECT_EQ(point_at(state[0], Walkers::kStartX, 0), Point(3, 4));
  EXPECT_EQ(state[0].integers(Walkers::kLeg)[0], 0);
  EXPECT_EQ(state[0].floats(Walkers::kPathLength)[0], 5);
}

}  // namespace drover::test
