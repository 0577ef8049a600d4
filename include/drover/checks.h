// Checks a scenario, checks that all back ends agree on it, and measures their speed, as `drover check`,
// `drover verify` and `drover bench` do. All throw InputError for bad input, and write no files.
#pragma once

#include <optional>

#include "drover/run.h"

namespace drover {

struct CheckResult {
  std::string json{}, text{};  ///< what the command prints with and without --json

  /// The PTX that a GPU would get for the scenario's rules and metrics. Empty in a build without CUDA.
  std::vector<std::string> kernels{};
};

/// Reads a scenario and compiles its rules, without running it.
DROVER_API CheckResult check(const Input& scenario, const Options& options = {});

struct VerifyResult {
  bool same;  ///< whether all back ends gave the same bits
  std::int64_t steps;
  std::string state_hash;
  std::string json,
      text;  ///< what the command prints with and without --json; both name the first difference
};

/// Runs a scenario on several back ends and compares their states. With the back end "auto", it compares all
/// that the machine has.
DROVER_API VerifyResult verify(const Input& scenario, const Options& options = {},
                               const std::function<void(const RunStatus&)>& progress = {});

struct BenchRequest {
  std::optional<Input> scenario{};      ///< without one, the example of each model is timed
  std::vector<std::string> settings{};  ///< KEY=VALUE, as for --set
  /// Numbers of agents; by default the scenario's own, or 1,000 to 1,000,000.
  std::vector<std::int64_t> counts{};

  /// If set, this is called with each line of BenchResult::text as soon as it is known.
  std::function<void(const std::string&)> progress{};
};

struct BenchResult {
  struct Row {
    std::string model, backend, device;
    std::size_t agents;
    std::int64_t steps;
    double agent_steps_per_second;
    std::size_t bytes;  ///< the memory that the back end holds
  };
  std::vector<Row> rows;
  std::string json, text;  ///< what the command prints with and without --json
};

DROVER_API BenchResult bench(const BenchRequest& request = {}, const Options& options = {});

}  // namespace drover
