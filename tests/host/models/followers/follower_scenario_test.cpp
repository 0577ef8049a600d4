// Tests the errors for invalid [followers] tables.
#include "tests/support/plain.h"

namespace drover::test {

TEST(FollowerScenario, BadInputIsNamed) {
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
  };
  expect_refusals(cases);
}

}  // namespace drover::test
