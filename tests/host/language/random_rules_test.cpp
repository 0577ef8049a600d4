// Random rules against a plain evaluator, and on every back end. DROVER_RANDOM_RULES sets their number.
#include <cstdlib>

#include "tests/host/language/random_rule.h"

namespace drover::test {
namespace {

class RandomRules : public OnEveryBackend {};
DROVER_ON_EVERY_BACKEND(RandomRules);

int rules_to_try(int usual) {
  const char* given = std::getenv("DROVER_RANDOM_RULES");
  return given != nullptr ? std::stoi(given) : usual;
}

}  // namespace

TEST(RandomRule, GivesWhatAPlainEvaluatorInFloat64Does) {
  std::size_t compared = 0;
  std::size_t all = 0;
  for (int seed = 0; seed < rules_to_try(40); ++seed) {
    const RandomRule rule = make_random_rule(seed);
    const Scenario scenario = scenario_with_rule(rule.text, rule.keys);
    const State start = start_state(scenario);
    const Outcome outcome = run_plainly(scenario);
    ASSERT_EQ(outcome.clock.fault, 0U) << describe_fault(scenario, outcome.clock) << '\n' << rule.text;
    for (std::size_t column = 0; column < rule.results.size(); ++column) {
      const std::vector<double> found = column_named(outcome.state, fmt::format("c{}", column));
      for (std::size_t id = 0; id < found.size(); id += 7, ++all) {
        const Estimate expected = rule.results[column].at({scenario, start[0], id});
        if (!(expected.error < 0.01 * (1 + std::abs(expected.value)))) continue;
        ASSERT_NEAR(found[id], expected.value, expected.error)
            << "seed " << seed << ", agent " << id << ": " << rule.results[column].text;
        ++compared;
      }
    }
  }
  EXPECT_GT(compared, all * 9 / 10);
}

TEST_P(RandomRules, GiveTheSameBits) {
  for (int seed = 0; seed < rules_to_try(GetParam() == "cuda"     ? 8
                                         : GetParam() == "scalar" ? 2
                                                                  : 40);
       ++seed) {
    const RandomRule rule = make_random_rule(seed);
    const Scenario scenario = scenario_with_rule(rule.text, rule.keys + Names{"steps=3"});
    ASSERT_TRUE(same_bits(run_alone(processor(), scenario), run_plainly(scenario, 1)))
        << "seed " << seed << ":\n"
        << rule.text;
  }
}

}  // namespace drover::test
