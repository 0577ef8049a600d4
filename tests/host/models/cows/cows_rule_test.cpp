// Checks the cows' equations against closed forms and a plain reference implementation.
#include <fmt/format.h>

#include <algorithm>

#include "host/models/cows/gaussians.h"
#include "tests/support/plain.h"

namespace drover::test {
namespace {

/// Keys for cows without noise or a field, in a large world.
Names bare_cows() {
  return {"world={min=[-500, -500], max=[500, 500]}", "cows={noise_covariance=0, gaussians=[]}"};
}

struct PlainClass {
  double damping, attraction, repulsion, radius, group_size, crowd_limit, min_distance, max_speed;
  Point weight;  ///< The weight of a single Gaussian at the origin, 40 m wide.

  std::string toml() const {
    return fmt::format(
        "{{damping={}, attraction={}, repulsion={}, perception_radius={}, group_size={}, crowd_limit={}, "
        "min_distance={}, max_speed={}, width=40, gaussians=[{{centre=[0, 0], weight=[{}, {}]}}]}}",
        damping, attraction, repulsion, radius, group_size, crowd_limit, min_distance, max_speed,
        weight.real(), weight.imag());
  }
};

struct PlainCow {
  Point position, velocity;
  double neighbours;
};

/// Computes one cow's step by the large-herd equations, in double precision, inside a fence from -50 to 50 m.
/// It shares no code with the rule.
PlainCow plain_cow(const PlainClass& kind, const Table& table, std::size_t id) {
  const Point p = point_at(table, Cows::kX, id);
  double n = 0;
  Point towards;
  Point away;
  for (std::size_t other = 0; other < table.rows(); ++other) {
    const Point way = point_at(table, Cows::kX, other) - p;
    const double r = std::abs(way);
    if (other == id || r >= kind.radius) continue;
    ++n;
    if (r == 0) continue;
    towards += way / r;
    away += way / r / std::max(r, kind.min_distance);
  }
  const Point before = point_at(table, Cows::kVx, id);
  const Point v = clamp_length(
      kind.damping * before + std::min(1.0, kind.group_size / std::max(n, 1.0)) * kind.attraction * towards -
          kind.repulsion * away +
          std::clamp(2 - 2 * n / kind.crowd_limit, 0.0, 1.0) * kind.weight *
              std::exp(-std::norm(p) / (2 * 40 * 40)),
      kind.max_speed);
  const Point q = p + before;
  const auto kept = [](double at, double speed) { return std::abs(at) > 50 && at * speed > 0 ? 0 : speed; };
  return {{std::clamp(q.real(), -50.0, 50.0), std::clamp(q.imag(), -50.0, 50.0)},
          {kept(q.real(), v.real()), kept(q.imag(), v.imag())},
          n};
}

/// Keys with which a cow's velocity after one step from rest equals the field at its position.
Names field_only() {
  return {"steps=1",
          "cows.attraction=0",
          "cows.repulsion=0",
          "cows.noise_covariance=0",
          "cows.crowd_limit=inf",
          "cows.max_speed=inf"};
}

}  // namespace

class CowsRule : public OnEveryBackend {};
DROVER_ON_EVERY_BACKEND(CowsRule);

TEST_P(CowsRule, TwoCowsWithTheirOwnForcesTakeTheReferencesThreeSteps) {
  const Names keys =
      bare_cows() + Names{"steps=3", "cows.dt=0.5", "cows.width=10",
                          "cows.gaussians=[{centre=[10, 0], weight=[0, 0.1]}]",
                          "cows.agents=[{x=0, y=0, vx=1, class=0}, {x=3, y=4, vx=0, class=0}]"};
  for (const Names& forces :
       {Names{"cows.pairs=[{cow=0, other=1, attraction=0.1, repulsion=0.2}, {cow=1, other=0, attraction=0.2, "
              "repulsion=1.5}]"},
        Names{"cows.agents=[{x=0, y=0, vx=1, class=1}, {x=3, y=4, vx=0, class=0}]", "cows.all_pairs=true",
              "cows.classes=[{attraction=0.2, repulsion=1.5}, {attraction=0.1, repulsion=0.2}]"}}) {
    const State state = run_alone(processor(), scenario_of(keys + forces)).state;
    EXPECT_LT(std::abs(point_at(state[0], Cows::kX, 0) - Point(1.267664, 0.154052)), 1e-5);
    EXPECT_LT(std::abs(point_at(state[0], Cows::kX, 1) - Point(3.085270, 4.223185)), 1e-5);
  }
}

TEST_P(CowsRule, APairComesToRestAtRepulsionOverAttraction) {
  for (const char* way : {"cows.all_pairs=true", "cows.all_pairs=false"}) {
    const Names pair{
        "steps=2000",           "output.metrics_every=0", way,
        "cows.attraction=0.02", "cows.repulsion=0.1",     "cows.agents=[{x=0, y=0}, {x=6, y=8}]"};
    const State state = run_alone(processor(), scenario_of(bare_cows() + pair), kMaxStepsPerCall).state;
    EXPECT_NEAR(std::abs(point_at(state[0], Cows::kX, 0) - point_at(state[0], Cows::kX, 1)), 5, 1e-3);
  }
}

TEST_P(CowsRule, ALargeHerdAndItsMetricsStepAsThePlainReference) {
  const std::array<PlainClass, 2> kinds{
      {{0.8, 0.003, 0.012, 15, 9, 60, 1, 3, {0.1, 0}}, {0.5, 0.02, 0.3, 6, 20, 25, 2.5, 0.9, {0.05, -0.2}}}};
  const Scenario scenario =
      scenario_of({"world={min=[-50, -50], max=[50, 50]}",
                   "cows={count=700, noise_covariance=0, start={normal=[0, 0, 25]}}",
                   fmt::format("cows.classes=[{}, {}]", kinds[0].toml(), kinds[1].toml())});
  State state = start_state(scenario);
  for (std::uint32_t id = 0; id < 700; ++id) {
    state[0].set_pair(Cows::kVx, id, 1.5f * normal_pair(draw(1, id, 0, 0)));
  }
  const Outcome found = step_once(processor(), scenario, state);

  std::vector<double> metrics(4);
  Point centroid;
  for (std::size_t id = 0; id < 700; ++id) {
    const PlainCow cow = plain_cow(kinds.at(id / 350), state[0], id);
    ASSERT_LT(std::abs(point_at(found.state[0], Cows::kX, id) - cow.position), 1e-5) << id;
    ASSERT_LT(std::abs(point_at(found.state[0], Cows::kVx, id) - cow.velocity), 2e-6) << id;
    metrics = {metrics[0] + std::abs(cow.velocity) / 700, metrics[1] + cow.neighbours / 700,
               std::max(metrics[2], cow.neighbours), metrics[3] + std::norm(cow.position) / 700};
    centroid += cow.position / 700.0;
  }
  metrics[3] = std::sqrt(metrics[3] - std::norm(centroid));
  EXPECT_THAT(found.metrics[0], testing::Pointwise(testing::DoubleNear(1e-5), metrics));
}

TEST_P(CowsRule, TheFieldIsTheSumOfAllGaussiansOnALatticeOrOffIt) {
  struct Case {
    int columns, rows;
    double width, jitter;
  };
  for (const auto& [columns, rows, width, jitter] :
       {Case{23, 17, 6.6, 0}, {40, 3, 2, 0}, {30, 30, 19, 0}, {9, 9, 8, 3}, {2, 2, 50, 0}}) {
    std::vector<std::pair<Point, Point>> gaussians;
    std::string list;
    for (int node = 0; node < columns * rows; ++node) {
      const Vec2<float> noise = normal_pair(draw(1, node, 0, 0));
      if (node % 11 == 5) continue;  // leaves gaps in the lattice, as a pruned fit does
      const int row = node / columns;
      const auto& [centre, weight] = gaussians.emplace_back(
          Point(10 * (node % columns) - 70 + jitter * noise.y, 10 * row - 15.5), Point(noise.x, noise.y));
      list += fmt::format("{{centre=[{}, {}], weight=[{}, {}]}},", centre.real(), centre.imag(),
                          weight.real(), weight.imag());
    }
    const Scenario scenario =
        scenario_of(bare_cows() + field_only() +
                    Names{"cows.count=300", "cows.start={normal=[20, 20, 90]}",
                          fmt::format("cows.width={}", width), fmt::format("cows.gaussians=[{}]", list)});
    const State state = run_alone(processor(), scenario).state;
    for (std::size_t id = 0; id < 300; ++id) {
      Point sum;
      for (const auto& [centre, weight] : gaussians) {
        sum += weight * std::exp(-std::norm(point_at(state[0], Cows::kX, id) - centre) / (2 * width * width));
      }
      ASSERT_LT(std::abs(point_at(state[0], Cows::kVx, id) - sum), 3e-5) << columns << ' ' << id;
    }
  }
}

TEST(CowsField, OnALatticeAPointReadsOneTileHoweverManyGaussiansThereAre) {
  for (const int side : {6, 12, 150}) {
    std::vector<Gaussian> gaussians;
    for (int row = 0; row < side; ++row) {
      for (int column = 0; column < side; ++column) {
        gaussians.push_back(
            {{1000 + 33.3f * static_cast<float>(column), 33.3f * static_cast<float>(row)}, {1, 1}});
      }
    }
    ParameterBlock parameters;
    const std::uint32_t offset = append_field(gaussians, 22.2f, 1, parameters);
    const Field& field = parameters.at<Field>(offset);
    EXPECT_EQ(field.listed, 0) << side;
    EXPECT_EQ(field.window.x * field.window.y, Field::kTile * Field::kTile);
  }
}

TEST_P(CowsRule, ThePastureHasTheReferencesSteadyVelocitiesAtAnyStep) {
  for (const double dt : {1.0, 0.25}) {
    const Scenario scenario = scenario_of(
        field_only() + Names{fmt::format("dt={}", dt), "cows.agents=[{x=160, y=100}, {x=100, y=160}]"});
    const State state = run_alone(processor(), scenario).state;
    const double loss = 1 - std::pow(0.8, dt);
    EXPECT_LT(std::abs(point_at(state[0], Cows::kVx, 0) / loss - Point(-0.012, 0.303)), 0.002);
    EXPECT_LT(std::abs(point_at(state[0], Cows::kVx, 1) / loss - Point(-0.167, -0.001)), 0.002);
  }
}

// After k steps from rest, the velocities have the covariance C (1 - damping^(2k)) / (1 - damping^2). The
// covariance at a given time must not depend on dt. This holds only if the noise is independent between
// steps.
TEST_P(CowsRule, NoiseHasItsCovarianceAtAnyStep) {
  constexpr int kCows = 6000;
  for (const char* dt : {"dt=1", "dt=0.4"}) {
    const Names noisy{dt, "duration=2", "cows.count=6000",
                      "cows.noise_covariance=[[0.04, -0.015], [-0.015, 0.01]]"};
    const State state = run_alone(processor(), scenario_of(bare_cows() + field_only() + noisy)).state;
    std::vector<double> moments(5);
    for (std::size_t id = 0; id < kCows; ++id) {
      const Point v = point_at(state[0], Cows::kVx, id) / std::sqrt(1 + 0.8 * 0.8);
      const std::array terms{v.real() / 4, v.imag() / 4, v.real() * v.real(), v.real() * v.imag(),
                             v.imag() * v.imag()};
      for (std::size_t at = 0; at < 5; ++at) moments[at] += terms.at(at) / kCows;
    }
    EXPECT_THAT(moments, testing::Pointwise(testing::DoubleNear(0.002), {0.0, 0.0, 0.04, -0.015, 0.01}))
        << dt;
  }
}

TEST_P(CowsRule, AValueThatIsNotFiniteEndsItsReplicaAlone) {
  const Names keys = bare_cows() + Names{"steps=60", "cows.max_speed=inf", "cows.attraction=0",
                                         "cows.repulsion=0", "cows.damping=-10"};
  const std::array scenarios{scenario_of(keys + Names{"cows.agents=[{vy=0}, {vy=1e-3}, {vy=5}, {vy=5}]"}),
                             scenario_of(keys + Names{"cows.count=3"})};
  const std::vector<Outcome> outcomes = run_batch(processor(), scenarios);
  EXPECT_THAT(describe_fault(scenarios[0], outcomes[0].clock),
              testing::StartsWith("cows.vy of agent 2 stopped being finite at step 38"));
  EXPECT_EQ(outcomes[1].clock, Clock{60});
}

}  // namespace drover::test
