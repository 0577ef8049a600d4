// One test body for every back end, and short ways to run scenarios.
#pragma once

#include <gmock/gmock.h>

#include "host/engine/scenario/scenario.h"
#include "host/engine/stepping/metrics.h"
#include "host/engine/stepping/processor.h"
#include "host/engine/stepping/replica.h"

namespace drover::test {

/// The SIMD targets of this processor, and "cuda".
Names backend_names();

/// Throws InputError for "cuda" without a GPU.
Processor processor_named(const std::string& name, int threads = 2);

/// Skips its tests if there is no GPU. Their names must contain "Cuda", which sends them through ptxrun.
class NeedsGpu : public testing::Test {
 protected:
  void SetUp() override;
};

class OnEveryBackend : public NeedsGpu, public testing::WithParamInterface<std::string> {
 protected:
  void SetUp() override;
  static Processor processor(int threads = 2) { return processor_named(GetParam(), threads); }
};

/// Runs the tests of a fixture that derives from OnEveryBackend.
#define DROVER_ON_EVERY_BACKEND(Suite)                                  \
  INSTANTIATE_TEST_SUITE_P(, Suite, testing::ValuesIn(backend_names()), \
                           [](const auto& given) { return given.param; })

/// From a list of KEY=VALUE.
Scenario scenario_of(const Names& assignments);

struct Outcome {
  Clock clock;
  State state;
  std::vector<std::int64_t> steps;           ///< that were measured
  std::vector<std::vector<double>> metrics;  ///< of each of those
};

enum { kMeanSpeed, kSpread, kGoalError, kSeeingBoth };

/// Adds the samples of the last `advance` to an outcome, and sets its clock.
void collect(const Backend& backend, std::size_t slot, const Scenario& scenario, Outcome& outcome);

/// Runs the scenarios to their ends as one batch, `stride` steps to a call.
std::vector<Outcome> run_batch(const Processor& processor, std::span<const Scenario> scenarios,
                               int stride = 50);
Outcome run_alone(const Processor& processor, const Scenario& scenario, int stride = 50);

/// On plain floats and one thread: the bits that all others must give.
inline Outcome run_plainly(const Scenario& scenario, int stride = 50) {
  return run_alone(processor_named("scalar", 1), scenario, stride);
}

/// Equal clocks, columns and metrics, to the bit.
testing::AssertionResult same_bits(const Outcome& a, const Outcome& b);

}  // namespace drover::test
