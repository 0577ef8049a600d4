// Checks the grid's neighbour search against an all-pairs loop, for each rule that uses the grid.
#include <fmt/format.h>
#include <rapidcheck.h>

#include <algorithm>

#include "tests/support/plain.h"

namespace drover::test {
namespace {

/// Points in clusters (`knots`) of very different sizes, in a world that may be far larger than they need.
struct Cloud {
  int seed, count, knots;
  float radius, cell, half_side;

  static Cloud any() {
    return {*rc::gen::inRange(0, 1000),
            *rc::gen::element(3, 32, 33, 100, 400, 1100),
            *rc::gen::inRange(1, 6),
            *rc::gen::element(0.01f, 0.3f, 1.0f, 2.5f, 40.0f),
            *rc::gen::element(0.1f, 1.0f, 1.0f, 7.0f),
            *rc::gen::element(3.0f, 20.0f, 1e4f)};
  }

  Names world() const {
    return {fmt::format("world={{min=[{0}, {0}], max=[{1}, {1}]}}", -half_side, half_side)};
  }

  void fill(Table& table, std::uint32_t stream = 0) const {
    for (std::uint32_t id = 0; id < table.rows(); ++id) {
      const RandomBits knot = draw(seed, id % knots, 0, 1);
      const float size = std::array{0.0f, 0.05f, 1.0f, 8.0f}.at(knot[2] % 4);
      Vec2<float> p =
          along(0.4f * half_side * normal_pair(knot), size, normal_pair(draw(seed, id, stream, 2)));
      // Rounding puts some points on the edges of cells, and exactly one radius apart.
      if (id % 5 == 0) p = {std::round(p.x), std::round(p.y)};
      table.set_pair(0, id, lane::clamp(p, {-half_side, -half_side}, {half_side, half_side}));
    }
  }
};

float squared_distance(Vec2<float> a, Vec2<float> b) {
  return std::fma(b.x - a.x, b.x - a.x, (b.y - a.y) * (b.y - a.y));
}

void check_property(const std::function<void()>& property) {
  rc::detail::TestParams parameters;
  parameters.seed = 1;
  parameters.maxSuccess = 40;
  const auto result = rc::detail::checkTestable(property, rc::detail::TestMetadata(), parameters);
  EXPECT_TRUE(result.is<rc::detail::SuccessResult>()) << result;
}

/// With these forces a cow's velocity after one step from rest is the sum of the unit vectors to its
/// neighbours.
Names counting_cows() {
  return {
      "steps=1",
      "cows={noise_covariance=0, gaussians=[], attraction=1, repulsion=0, group_size=inf, max_speed=inf}"};
}

}  // namespace

class Neighbours : public OnEveryBackend {};
DROVER_ON_EVERY_BACKEND(Neighbours);

TEST_P(Neighbours, OfCowsAreThoseOfAllPairs) {
  check_property([] {
    const Cloud cloud = Cloud::any();
    Scenario scenario = scenario_of(counting_cows() + cloud.world() +
                                    Names{fmt::format("cows.count={}", cloud.count),
                                          fmt::format("cows.perception_radius={}", cloud.radius)});
    scenario.populations[0].setup.cell = cloud.cell;
    State state = start_state(scenario);
    cloud.fill(state[0]);
    const Outcome found = step_once(processor(), scenario, state);
    double all = 0;
    double most = 0;
    for (int id = 0; id < cloud.count; ++id) {
      Point sum;
      double count = 0;
      for (int other = 0; other < cloud.count; ++other) {
        if (other == id ||
            squared_distance(state[0].pair(0, id), state[0].pair(0, other)) >= cloud.radius * cloud.radius) {
          continue;
        }
        const Point way = point_at(state[0], 0, other) - point_at(state[0], 0, id);
        sum += way == 0.0 ? 0 : way / std::abs(way);
        ++count;
      }
      RC_ASSERT(std::abs(point_at(found.state[0], Cows::kVx, id) - sum) <= 2e-6 * count);
      all += count;
      most = std::max(most, count);
    }
    RC_ASSERT(last_metric(scenario, found, "cows.mean_neighbours") == all / cloud.count);
    RC_ASSERT(last_metric(scenario, found, "cows.max_neighbours") == most);
  });
}

// A slow target stops unless a herder is near, so its velocity shows whether the search found one.
TEST_P(Neighbours, OfTargetsAreThoseOfAllPairs) {
  check_property([] {
    const Cloud cloud = Cloud::any();
    Scenario scenario = scenario_of(
        cloud.world() +
        Names{fmt::format("herders={{count={}, control='external'}}", cloud.count),
              fmt::format("targets={{count=600, flee_radius={}, repulsion=0, start={{disc=[0, 0, 0]}}}}",
                          cloud.radius)});
    scenario.populations[0].setup.cell = cloud.cell;
    State state = start_state(scenario);
    cloud.fill(state[0]);
    Cloud{cloud.seed, 0, cloud.knots + 2, 0, 0, cloud.half_side}.fill(state[1], 1);
    for (int id = 0; id < 600; ++id) {
      state[1].floats(Targets::kVx)[id] = state[1].floats(Targets::kX)[id] > 0 ? -0.01f : 0.01f;
    }
    const Outcome found = step_once(processor(), scenario, state);
    for (int id = 0; id < 600; ++id) {
      bool chased = false;
      for (int herder = 0; herder < cloud.count; ++herder) {
        chased = chased || squared_distance(state[1].pair(0, id), state[0].pair(0, herder)) <
                               cloud.radius * cloud.radius;
      }
      RC_ASSERT((found.state[1].floats(Targets::kVx)[id] != 0) == chased);
    }
  });
}

TEST_P(Neighbours, RelayWhatAllPairsWould) {
  check_property([] {
    const Cloud cloud = Cloud::any();
    const std::string spread = *rc::gen::arbitrary<bool>() ? "{uniform=[0, %]}" : "%";
    const auto radius = [&](double size) {
      return std::string(spread).replace(spread.find('%'), 1, std::to_string(size));
    };
    const Scenario scenario =
        scenario_of(cloud.world() + Names{fmt::format("swarm.count={}", cloud.count),
                                          "swarm.perception_radius=" + radius(cloud.cell),
                                          "swarm.communication_radius=" + radius(cloud.radius)});
    State state = start_state(scenario);
    cloud.fill(state[0]);
    const Table& table = state[0];
    const Outcome found = step_once(processor(), scenario, state);
    const auto covers = [&](int id, int column, int other) {
      return squared_distance(table.pair(0, id), table.pair(0, other)) <=
             table.floats(column)[id] * table.floats(column)[id];
    };
    double both = 0;
    for (int id = 0; id < cloud.count; ++id) {
      int known = 0;
      for (int link = 0; link < 2; ++link) {
        const int target = table.integers(Swarm::kTargetA + link)[id];
        bool seen = false;
        for (int witness = 0; witness < cloud.count && !seen; ++witness) {
          seen = covers(id, Swarm::kReach, witness) && covers(witness, Swarm::kRadius, target);
        }
        const int memory = Swarm::kMemoryAX + 2 * link;
        RC_ASSERT(point_at(found.state[0], memory, id) ==
                  (seen ? point_at(table, 0, target) : point_at(table, memory, id)));
        known += seen ? 1 : 0;
      }
      both += known == 2 ? 1 : 0;
    }
    RC_ASSERT(found.metrics[0][kSeeingBoth] == both / cloud.count);
  });
}

TEST(Grid, CellsAreFloorsAndStayWithinTheirCapacity) {
  const Grid unit = Grid::plan({-2, -2}, {2, 2}, 1, 100);
  EXPECT_EQ(unit.key({0.3f, 0}) - unit.key({-0.3f, 0}), 1);
  EXPECT_EQ(unit.key({-9, -9}), 0);
  EXPECT_EQ(unit.key({9, 9}), unit.cells() - 1);
  const Grid vast = Grid::plan({-1e6f, -1e3f}, {1e6f, 1e3f}, 15, 1000);
  EXPECT_LE(vast.cells(), 1000);
  EXPECT_EQ(vast.per_metre, 1 / 15.0f);
}

TEST_P(Neighbours, AgentsOnOnePointSeeEachOtherAndStayFinite) {
  for (const int count : {1, 2, 700}) {
    const Scenario scenario = scenario_of(
        counting_cows() + Names{fmt::format("cows.count={}", count), "cows.start={disc=[5, 5, 0]}"});
    EXPECT_THAT(run_alone(processor(), scenario).metrics[0],
                testing::ElementsAre(0, count - 1, count - 1, 0));
  }
  for (const char* point : {"{disc=[0, 0, 0]}", "{disc=[40, 0, 0]}"}) {
    const Outcome outcome =
        run_alone(processor(), scenario_of({"steps=15", fmt::format("herders={{count=40, start={}}}", point),
                                            fmt::format("targets={{count=50, start={}}}", point)}));
    EXPECT_EQ(outcome.clock, Clock{15});
    EXPECT_THAT(outcome.metrics.back(), testing::Each(testing::Le(50)));
  }
}

TEST_P(Neighbours, NoneAreLeftFromAReplicaThatHeldTheSlotBefore) {
  for (const Names& keys : {Names{"herders.count=50", "targets.count=300"},
                            Names{"herders={count=50, drive='cows'}", "cows.count=300"}}) {
    const std::string herd = keys[1].substr(0, keys[1].find('='));
    const Scenario first = scenario_of(keys + Names{"steps=13"});
    const auto backend = open_backend(processor(), first);
    for (const Names& fewer :
         {Names{}, Names{"herders.count=0"}, Names{herd + "=0"}, Names{"herders.count=0", herd + "=0"},
          Names{"herders.count=1", herd + "=1"}, Names{}}) {
      const Scenario scenario = scenario_of(keys + fewer + Names{"steps=13"});
      Outcome found{.state = start_state(scenario)};
      load_replica(*backend, 0, scenario, found.state);
      backend->advance(13);
      collect(*backend, 0, scenario, found);
      read_state(*backend, 0, found.state);
      EXPECT_TRUE(same_bits(found, run_alone(processor_named("scalar"), scenario))) << list_of(fewer);
      EXPECT_THAT(found.metrics.back(), testing::Each(testing::Ge(0)));
    }
  }
}

}  // namespace drover::test
