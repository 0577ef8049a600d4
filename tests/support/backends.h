// Helpers that run one test body on every back end, and that run scenarios in a single call.
#pragma once

#include <gmock/gmock.h>

#include "host/engine/scenario/scenario.h"
#include "host/engine/stepping/batch.h"
#include "host/engine/stepping/metrics.h"
#include "rule_list.h"

namespace drover::test {

/// The SIMD levels of this processor, and "cuda".
Names backend_names();

/// Returns the processor for one of `backend_names()`. Throws InputError for "cuda" if there is no GPU.
Processor processor_named(const std::string& name, int threads = 2);

/// A fixture that skips its tests if there is no GPU. Their names must contain "Cuda", so that CTest runs
/// them under ptxrun.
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

/// Builds a scenario from a list of KEY=VALUE assignments.
Scenario scenario_of(const Names& assignments);

struct Outcome {
  Clock clock;
  State state;
  std::vector<std::int64_t> steps;           ///< The steps at which metrics were computed.
  std::vector<std::vector<double>> metrics;  ///< The metrics at each of those steps.
};

enum { kMeanSpeed, kSpread, kGoalError, kSeeingBoth };

// These let tests drive a back end directly, with calls of exactly as many steps as they choose.
std::unique_ptr<Backend> open_backend(const Processor& processor, const Scenario& scenario);
void load_replica(Backend& backend, std::size_t slot, const Scenario& scenario, const State& state,
                  Clock clock = {});
void read_state(Backend& backend, std::size_t slot, State& state);

/// Adds the samples of the last `advance` to an outcome, and sets its clock.
void collect(const Backend& backend, std::size_t slot, const Scenario& scenario, Outcome& outcome);

/// Runs the scenarios to their ends as one batch, with `stride` steps per call of the back end.
std::vector<Outcome> run_batch(const Processor& processor, std::span<const Scenario> scenarios,
                               int stride = 50);
Outcome run_alone(const Processor& processor, const Scenario& scenario, int stride = 50);

/// Runs at the scalar level on one thread. This gives the reference bits that every back end must match.
inline Outcome run_plainly(const Scenario& scenario, int stride = 50) {
  return run_alone(processor_named("scalar", 1), scenario, stride);
}

/// Expects each scenario to give the same bits in a batch of them all as when it runs alone.
void expect_same_bits_in_batch(const Processor& processor, std::span<const Scenario> scenarios, int stride);

/// Expects the same bits as `run_plainly` gives, at several numbers of threads.
void expect_same_bits_on_threads(const std::string& backend, const Scenario& scenario);

/// Succeeds if the clocks, columns and metrics are equal bit for bit.
testing::AssertionResult same_bits(const Outcome& a, const Outcome& b);

}  // namespace drover::test
