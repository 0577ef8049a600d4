// Makes random rules, each with a plain evaluator in float64 that shares no code with the compiler.
#pragma once

#include <functional>
#include <random>

#include "tests/host/language/rule_support.h"

namespace drover::test {

/// A value with a bound on how far float32 may stray from it. The bound is infinite where rounding could
/// decide a comparison.
struct Estimate {
  double value, error = 0;
};

/// The start state, and the agents that an expression is evaluated for.
struct Viewpoint {
  const Scenario& scenario;
  const Table& agents;
  std::size_t self, other = 0;
};

struct Formula {
  std::string text;
  std::function<Estimate(const Viewpoint&)> at;
};

/// The rule sets the columns c0, c1 and c2 to `results`, and then moves on so that later steps differ.
struct RandomRule {
  std::string text;
  Names keys;
  std::vector<Formula> results;
};

RandomRule make_random_rule(std::uint64_t seed);

}  // namespace drover::test
