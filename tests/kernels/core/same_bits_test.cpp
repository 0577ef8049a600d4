// The swarm gives the same bits on every back end, however a run is split.
#include <cfenv>

#if defined(__x86_64__)
#include <pmmintrin.h>
#endif

#include "tests/support/backends.h"

namespace drover::test {
namespace {

Scenario varied_swarm(Names keys) {
  keys.insert(keys.begin(), {"swarm.goal=inbetween", "swarm.speed={half_normal=[0.1, 0.5]}",
                             "swarm.perception_radius={uniform=[0.1, 0.8]}"});
  return scenario_of(keys);
}

/// Steps the rule in a plain loop over ids, without any back end's storage layout.
State step_by_id(const Scenario& scenario) {
  State now = start_state(scenario);
  State next = start_state(scenario);
  for (std::int64_t step = 0; step < scenario.steps; ++step, std::swap(now, next)) {
    const Table& table = now[0];
    for (std::size_t id = 0; id < table.rows(); ++id) {
      Inputs<Swarm, float> in{};
      std::memcpy(&in.parameters, scenario.populations[0].setup.parameters.bytes().data(),
                  sizeof(in.parameters));
      for (std::size_t column = 0; column < table.columns(); ++column) {
        in.self.at(column) = table.is_link(column) ? 0 : table.floats(column)[id];
      }
      for (std::size_t link = 0; link < 2; ++link) {
        const std::int32_t target = table.integers(Swarm::kLinks.at(link))[id];
        in.linked.at(link) = {table.floats(Swarm::kX)[target], table.floats(Swarm::kY)[target]};
      }
      const auto out = fused_step<SwarmStep<Swarm::kInbetween>>(in);
      for (std::size_t column = 0; column < table.columns(); ++column) {
        if (!table.is_link(column)) next[0].floats(column)[id] = out.at(column);
      }
    }
  }
  return now;
}

}  // namespace

class SameBits : public OnEveryBackend {};
DROVER_ON_EVERY_BACKEND(SameBits);

TEST_P(SameBits, ForEveryGoalUpToTheStop) {
  for (const std::string goal : {"midpoint", "inbetween", "tailgating"}) {
    for (const std::string projection : {"closest", "report"}) {
      const Scenario scenario =
          varied_swarm({"swarm.count=601", "steps=300", "dt=0.03", "stop.mean_speed_below=0.01",
                        "swarm.goal=" + goal, "swarm.projection=" + projection});
      EXPECT_TRUE(same_bits(run_alone(processor(), scenario), run_plainly(scenario)))
          << goal << ' ' << projection;
    }
  }
}

TEST_P(SameBits, AtCountsAroundTheWidthsOfVectorsAndBlocks) {
  for (const int count : {3, 4, 15, 17, 31, 32, 33, 255, 256, 257, 512, 1025}) {
    const Scenario scenario = varied_swarm({"swarm.count=" + std::to_string(count), "steps=11"});
    EXPECT_TRUE(same_bits(run_alone(processor(), scenario), run_plainly(scenario))) << count;
  }
}

TEST_P(SameBits, AtEveryThreadCount) {
  expect_same_bits_on_threads(GetParam(), varied_swarm({"swarm.count=17000", "steps=6"}));
}

// For large swarms, the back ends reorder the agents, prefetch, and read uniform columns from a single copy.
TEST_P(SameBits, AsAPlainLoopOverIdsForLargeSwarms) {
  for (const Names& keys :
       {Names{"swarm.count=160001", "swarm.speed=0.3", "steps=2"},
        Names{"swarm.count=9000", "swarm.perception_radius=0.4", "steps=5"},
        Names{"swarm.count=9000", "swarm.targets=cycles", "swarm.singletons=4000", "steps=5"}}) {
    const Scenario scenario = varied_swarm(keys);
    EXPECT_EQ(state_hash(run_alone(processor(), scenario, 5).state), state_hash(step_by_id(scenario)))
        << keys[1];
  }
}

TEST_P(SameBits, HoweverOftenMetricsAreTakenAndStepsAreSplit) {
  const Outcome expected = run_plainly(varied_swarm({"swarm.count=300", "steps=270"}));
  for (const auto& [every, stride] : {std::pair{0, 1}, {7, 100}, {1, kMaxStepsPerCall}}) {
    const Outcome found = run_alone(
        processor(),
        varied_swarm({"swarm.count=300", "steps=270", "output.metrics_every=" + std::to_string(every)}),
        stride);
    EXPECT_EQ(state_hash(found.state), state_hash(expected.state));
    std::vector<std::int64_t> due;
    for (int step = 1; step <= 270; ++step) {
      if (step == 270 || step % stride == 0 || (every > 0 && step % every == 0)) due.push_back(step);
    }
    ASSERT_EQ(found.steps, due);
    for (std::size_t i = 0; i < due.size(); ++i) EXPECT_EQ(found.metrics[i], expected.metrics[due[i] - 1]);
  }
}

// These values would expose native minimum and maximum instructions, or flush-to-zero, which differ between
// processors.
TEST_P(SameBits, WithSignedZerosAndSubnormalNumbers) {
  const Names keys{"steps=30",
                   "swarm.agents=[{x=-0.0, y=0.0}, {x=0.0, y=-0.0}, {x=-0.0, y=-0.0}, {x=1e-40, y=3e-41}, "
                   "{x=1e-20, y=2e-22}, {x=0.0, y=1e-44}]"};
  for (const char* goal : {"swarm.goal=midpoint", "swarm.goal=inbetween", "swarm.goal=tailgating"}) {
    for (const char* world : {"world.min=[0, 0]", "world.min=[-0.0, -0.0]", "world.min=[-1, -1]"}) {
      const Scenario scenario = varied_swarm({keys[0], keys[1], goal, world});
      EXPECT_TRUE(same_bits(run_alone(processor(), scenario), run_plainly(scenario))) << goal << world;
    }
  }
}

TEST(FloatMode, TheCallersRoundingAndFlushingChangeNoColumn) {
  const Scenario scenario =
      scenario_of({"steps=9", "swarm.count=5000", "swarm.start={box=[0, 0, 1, 1e-38]}"});
  const std::string expected = state_hash(run_plainly(scenario).state);
  std::fenv_t saved{};
  std::fegetenv(&saved);
  std::fesetround(FE_UPWARD);
#if defined(__x86_64__)
  _mm_setcsr(_mm_getcsr() | _MM_FLUSH_ZERO_ON | _MM_DENORMALS_ZERO_ON);
#endif
  const Outcome found = run_alone(choose_processor("cpu", 2), scenario);
  EXPECT_EQ(std::fegetround(), FE_UPWARD);
  std::fesetenv(&saved);
  EXPECT_EQ(state_hash(found.state), expected);
}

}  // namespace drover::test
