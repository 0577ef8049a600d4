// Declares the test cases of the probe, a program that hashes the results of every rule so that processors
// can be compared. It needs only the kernels, and so can be cross-compiled.
#pragma once

#include <functional>

#include "kernels/core/layout.h"
#include "kernels/math/random.h"

namespace drover::probe {

struct Population : PopulationInfo {
  /// Returns the setup for a table of random values, and may change those values. The numbers need not be
  /// realistic, as long as every term of the rule affects the result.
  std::function<Setup(Table&)> set_up;

  bool few = false;  ///< Whether this population has only a fortieth of the agents.
  std::size_t history = 0;
};

struct Case {
  std::vector<Population> populations;
  std::uint32_t most_agents;  ///< The agent count of the largest of the case's four replicas.
  std::shared_ptr<const program::Program> program{};
};

/// Registers a model's cases. It returns true so that it can be called in a constant's initialiser.
bool add_cases(const char* model, std::vector<Case> cases);

/// A setup for a world of 100 m by 100 m, whose other parameters are random floats from 0.1 to 0.9.
Setup random_setup(std::size_t words);

}  // namespace drover::probe
