// The shipped rules against published results, closed forms and plain loops. docs/design/validation.md gives
// the sources. The tests whose names start with Long are run by `scripts/validate classics`.
#include <numbers>
#include <random>

#include "tests/host/language/rule_support.h"

namespace drover::test {
namespace {

Processor fastest() { return choose_processor("cpu", 0); }

std::vector<Outcome> replicates(const Names& keys, int count) {
  std::vector<Scenario> scenarios(count, scenario_of(keys));
  for (std::uint64_t seed = 0; Scenario & scenario : scenarios) scenario.seed = ++seed;
  return run_batch(fastest(), scenarios, kMaxStepsPerCall);
}

/// The steps of the runs that met their stop condition, in ascending order.
std::vector<double> steps_to_finish(const Names& keys, int count) {
  std::vector<double> steps;
  for (const Outcome& outcome : replicates(keys + Names{"output.metrics_every=0"}, count)) {
    if (outcome.clock.contained_streak > 0) steps.push_back(static_cast<double>(outcome.clock.step));
  }
  std::ranges::sort(steps);
  return steps;
}

double mean_order(int birds, double side, double noise, int steps, double radius = 1) {
  constexpr int kBurnIn = 2000;
  const std::vector<Outcome> runs = replicates(
      {"dt=1", fmt::format("steps={}", kBurnIn + steps),
       fmt::format("world={{min=[0,0], max=[{0},{0}], edges='periodic'}}", side),
       fmt::format("birds={{rule='vicsek', count={}, noise={}, radius={}}}", birds, noise, radius)},
      1);
  double sum = 0;
  for (const std::vector<double>& metrics : std::span(runs[0].metrics).subspan(kBurnIn)) sum += metrics[0];
  return sum / steps;
}

void expect_orders(int birds, double side, int steps, std::array<double, 7> expected) {
  constexpr std::array<double, 7> kNoises{0.5, 1, 2, 3, 4, 5, 2 * std::numbers::pi};
  for (std::size_t at = 0; at < kNoises.size(); ++at) {
    const double order = mean_order(birds, side, kNoises[at], steps);
    fmt::print("{} birds, noise {:.2f}: order {:.3f}\n", birds, kNoises[at], order);
    EXPECT_NEAR(order, expected[at], birds == 400 && at == 3 ? 0.05 : 0.02);
  }
}

/// The number of agents in the 27 cells about each agent, summed over all agents.
double agents_in_cells_about(const Table& agents, int side) {
  const int cells = side / 2;
  const auto cell_of = [&](std::size_t axis, std::size_t id) {
    const auto width = static_cast<float>(side);
    return std::clamp(static_cast<int>(std::floor((agents.floats(axis)[id] + width / 2) / width *
                                                  static_cast<float>(cells))),
                      0, cells - 1);
  };
  std::map<std::array<int, 3>, double> counts;
  for (std::size_t id = 0; id < agents.rows(); ++id) {
    ++counts[{cell_of(0, id), cell_of(1, id), cell_of(2, id)}];
  }
  double sum = 0;
  for (const auto& [cell, own] : counts) {
    for (int about = 0; about < 27; ++about) {
      const auto other =
          counts.find({cell[0] + about % 3 - 1, cell[1] + about / 3 % 3 - 1, cell[2] + about / 9 - 1});
      sum += other != counts.end() ? own * other->second : 0;
    }
  }
  return sum;
}

void expect_published_circles(std::uint64_t seed, double in_cells, double neighbours) {
  const Scenario scenario =
      scenario_of({"dt=1", "steps=200", "world={min=[-11,-11,-11], max=[11,11,11], edges='open'}",
                   "circles={rule='circles', count=10648}"});
  State state = start_state(scenario);
  std::mt19937_64 random(seed);  // as in the published runs
  std::uniform_real_distribution<float> place(-11, 11);
  for (std::size_t id = 0; id < state[0].rows(); ++id) {
    for (std::size_t axis = 0; axis < 3; ++axis) state[0].floats(axis)[id] = place(random);
  }
  Processor processor = fastest();
  Batch batch = Batch::of_one(processor, scenario, state, schedule_for(scenario));
  double sum = 0;
  for (int step = 0; step < scenario.steps; ++step) {
    sum += agents_in_cells_about(state[0], 22);
    batch.step({.steps = 1});
    batch.read(0, state);
  }
  const double mean = sum / 10648 / 200;
  const double met = metric_values(scenario, batch.samples(0).back())[0];
  fmt::print("seed {}: {:.4f} in the cells about an agent, {:.2f} neighbours\n", seed, mean, met);
  EXPECT_NEAR(mean, in_cells, 0.005);
  EXPECT_NEAR(met, neighbours, 0.05);
}

Names lama(int targets, int herders) {
  return {"dt=0.03",
          "duration=5000",
          "world={min=[-50,-50], max=[50,50], edges='open'}",
          "zone.radius=10",
          "stop.when='targets.contained >= 0.99'",
          fmt::format("targets={{rule='lama_targets', count={}, start={{disc=[0,0,50]}}}}", targets),
          fmt::format("herders={{rule='lama_herders', count={}, start={{disc=[0,0,50]}}}}", herders)};
}

void expect_lama_time(int targets, int herders, int runs, double seconds) {
  const std::vector<double> steps = steps_to_finish(lama(targets, herders), runs);
  ASSERT_EQ(steps.size(), seconds > 0 ? runs : 0) << targets << " targets, " << herders << " herders";
  if (seconds > 0) {
    fmt::print("{} targets, {} herders: median {:.0f} s\n", targets, herders, 0.03 * steps[runs / 2]);
    EXPECT_NEAR(0.03 * steps[runs / 2], seconds, 0.12 * seconds);
  }
}

std::vector<double> strombom_steps(int neighbours, int runs) {
  return steps_to_finish(
      {"dt=1", "steps=8000", "world={min=[0,0], max=[150,150], edges='open'}",
       "zone={centre=[0,0], radius=10}", "stop.when='sheep.to_goal < 10'",
       fmt::format("sheep={{rule='strombom_sheep', count=100, start={{box=[75,75,150,150]}}, neighbours={}}}",
                   neighbours),
       "dog={rule='strombom_dog', count=1, start={box=[0,0,75,75]}}"},
      runs);
}

}  // namespace

TEST(Classics, VicseksOrderFollowsItsClosedForms) {
  EXPECT_NEAR(mean_order(40, 3.1, 2 * std::numbers::pi, 2000), std::sqrt(std::numbers::pi / 40) / 2, 0.005);
  EXPECT_NEAR(mean_order(100, 5, 2, 300, 10), std::sin(1.0), 0.005);
}

TEST(Classics, FortyOfVicseksBirdsHaveTheReferenceOrder) {
  expect_orders(40, 3.1, 5000, {0.989, 0.957, 0.836, 0.652, 0.427, 0.204, 0.140});
}

TEST(Classics, ABoidsStepIsThatOfAPlainLoop) {
  const Scenario scenario = scenario_of(
      {"dt=1", "steps=1", "world={min=[0,0], max=[40,40], edges='periodic'}", "a={rule='boids', count=400}"});
  const State start = start_state(scenario);
  const Table& birds = start[0];
  const State after = run_alone(fastest(), scenario).state;
  for (std::size_t id = 0; id < birds.rows(); ++id) {
    std::array<double, 3> velocity{};
    double seen = 0;
    for (std::size_t other = 0; other < birds.rows(); ++other) {
      const std::array<double, 3> offset = plain_offset(scenario, birds, id, birds, other);
      if (other == id || plain_length(offset) >= 5) continue;
      ++seen;
      for (const int axis : {0, 1}) {
        velocity[axis] += (plain_length(offset) < 1 ? 0.03 - 0.015 : 0.03) * offset[axis] +
                          0.05 * birds.floats(2 + axis)[other];
      }
    }
    for (const int axis : {0, 1}) {
      velocity[axis] = birds.floats(2 + axis)[id] + velocity[axis] / std::max(seen, 1.0);
    }
    for (const int axis : {0, 1}) {
      EXPECT_NEAR(after[0].floats(2 + axis)[id], velocity[axis] / plain_length(velocity), 1e-5);
      EXPECT_NEAR(plain_offset(scenario, birds, id, after[0], id)[axis],
                  velocity[axis] / plain_length(velocity), 2e-5);
    }
  }
}

TEST(Classics, AFreeActiveParticleHasItsMeanSquaredDisplacement) {
  const Scenario scenario = scenario_of({"dt=1e-3", "steps=500", "output.metrics_every=0",
                                         "world={min=[0,0], max=[2000,2000], edges='periodic'}",
                                         "a={rule='active', count=2000, strength=0}"});
  const double expected = 4 * 0.5 + 2 * 24 * 24 * (3 * 0.5 - 1 + std::exp(-3 * 0.5)) / 9;
  EXPECT_NEAR(run_alone(fastest(), scenario).metrics.back()[0], expected, 0.03 * expected);
}

TEST(LongClassics, VicseksBirdsHaveTheReferenceOrder) {
  expect_orders(40, 3.1, 20'000, {0.989, 0.957, 0.836, 0.652, 0.427, 0.204, 0.140});
  expect_orders(100, 5, 20'000, {0.988, 0.954, 0.823, 0.624, 0.364, 0.131, 0.089});
  expect_orders(400, 10, 5000, {0.987, 0.945, 0.787, 0.562, 0.275, 0.068, 0.044});
}

TEST(LongClassics, CirclesGivesTheCountsThatFlameGpuPublished) {
  expect_published_circles(0, 181.4200, 70.85);
  expect_published_circles(1, 179.4270, 70.50);
  expect_published_circles(2, 182.3518, 70.64);
}

TEST(LongClassics, LamasHerdersTakeTheReferenceTimes) {
  expect_lama_time(100, 7, 20, 0);
  expect_lama_time(100, 8, 20, 684);
  expect_lama_time(100, 12, 40, 171);
  expect_lama_time(400, 15, 6, 0);
  expect_lama_time(400, 17, 10, 1299);
  expect_lama_time(400, 20, 30, 446);
  expect_lama_time(400, 25, 30, 221);
}

TEST(LongClassics, ASparseHerdIsHarderForLamasHerders) {
  for (const auto& [targets, share, tolerance] :
       {std::tuple{25, 0.82, 0.05}, {64, 0.96, 0.02}, {121, 0.99, 0.01}}) {
    double sum = 0;
    for (const Outcome& outcome : replicates(
             lama(targets, 15) + Names{"targets.sensing=10", "duration=600", "output.metrics_every=0"}, 40)) {
      sum += outcome.metrics.back()[0];
    }
    fmt::print("{} targets: a share of {:.3f}\n", targets, sum / 40);
    EXPECT_NEAR(sum / 40, share, tolerance);
  }
}

TEST(LongClassics, StrombomsDogNeedsSheepThatHeedHalfTheHerd) {
  const std::vector<double> steps = strombom_steps(99, 50);
  ASSERT_EQ(steps.size(), 50);
  fmt::print("99 neighbours: median {} steps\n", steps[25]);
  EXPECT_NEAR(steps[25], 462, 0.1 * 462);
  // The tolerances are 2.5 standard deviations of the difference between two sets of 50 runs.
  for (const auto& [neighbours, successes, tolerance] :
       {std::tuple{60, 50, 1}, {50, 49, 4}, {40, 34, 12}, {30, 9, 10}}) {
    const std::size_t finished = strombom_steps(neighbours, 50).size();
    fmt::print("{} neighbours: {} of 50\n", neighbours, finished);
    EXPECT_NEAR(finished, successes, tolerance);
  }
}

}  // namespace drover::test
