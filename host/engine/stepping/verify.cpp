#include "host/engine/stepping/verify.h"

#include <fmt/format.h>

#include <algorithm>
#include <bit>

#include "host/engine/stepping/metrics.h"
#include "host/engine/stepping/replica.h"

namespace drover {
namespace {

constexpr int kStride = 32;

std::string cell_text(const Table& table, std::size_t column, std::size_t row) {
  if (table.is_integer(column)) return std::to_string(table.integers(column)[row]);
  const float value = table.floats(column)[row];
  return fmt::format("{} (0x{:08x})", value, std::bit_cast<std::uint32_t>(value));
}

/// Finds the lowest id at which two tables differ, and the first column that differs there.
std::optional<Difference> compare_tables(const Table& expected, const Table& found, std::int64_t step) {
  std::optional<Difference> first;
  for (std::size_t column = expected.first_stored(); column < expected.width(); ++column) {
    const auto bytes = expected.bytes(column);
    if (std::ranges::equal(bytes, found.bytes(column))) continue;
    const std::size_t row =
        (std::ranges::mismatch(bytes, found.bytes(column)).in1 - bytes.begin()) / kCellBytes;
    if (first && first->agent <= row) continue;
    first = {step,
             expected.name(),
             row,
             expected.name_of(column),
             cell_text(expected, column, row),
             cell_text(found, column, row)};
  }
  return first;
}

class Verifier {
 public:
  explicit Verifier(Scenario scenario)
      : scenario_(std::move(scenario)),
        agreed_(start_state(scenario_)),
        expected_(empty_state(scenario_)),
        found_(empty_state(scenario_)) {
    scenario_.output.metrics_every = 1;
  }

  BatchComparison run(std::span<Batch> batches, const std::function<void(std::int64_t)>& progress) {
    BatchComparison verdict{.differences = std::vector<std::optional<Difference>>(batches.size())};
    Batch& reference = batches.front();
    for (Batch& batch : batches) rewind(batch);
    while (reference.is_running(0)) {
      check_interrupt();
      advance_reference(reference, kStride);
      for (std::size_t index = 1; index < batches.size(); ++index) {
        if (verdict.differences[index]) continue;
        if (const auto seen = advance_and_compare(reference, batches[index], kStride)) {
          verdict.differences[index] = find_first_step(reference, batches[index]).value_or(*seen);
        }
      }
      std::swap(agreed_, expected_);
      clock_ = reference.clock(0);
      progress(clock_.step);
    }
    verdict.steps = clock_.step;
    verdict.state_hash = state_hash(agreed_);
    return verdict;
  }

 private:
  void rewind(Batch& batch) const { batch.load(0, scenario_, agreed_, schedule_for(scenario_), clock_); }

  /// Returns the samples of those steps, and reads the state after them.
  static std::vector<Sample> advance(Batch& batch, int steps, State& state) {
    std::vector<Sample> samples;
    batch.step({.steps = steps,
                .after_call = [&] { std::ranges::move(batch.samples(0), std::back_inserter(samples)); }});
    batch.read(0, state);
    return samples;
  }

  void advance_reference(Batch& reference, int steps) {
    expected_samples_ = advance(reference, steps, expected_);
  }

  /// The reference must have taken those steps already.
  std::optional<Difference> advance_and_compare(const Batch& reference, Batch& other, int steps) {
    const std::int64_t step = reference.clock(0).step;
    const std::vector<Sample>& ours = expected_samples_;
    const std::vector<Sample> theirs = advance(other, steps, found_);
    for (std::size_t index = 0; index < found_.size(); ++index) {
      if (auto difference = compare_tables(expected_[index], found_[index], step)) return difference;
    }
    for (std::size_t i = 0; i < std::min(ours.size(), theirs.size()); ++i) {
      const std::vector<double> a = metric_values(scenario_, ours[i]);
      const std::vector<double> b = metric_values(scenario_, theirs[i]);
      if (const auto [x, y] = std::ranges::mismatch(a, b); x != a.end()) {
        return Difference{
            ours[i].step,         "", {}, metric_names(scenario_)[x - a.begin()], fmt::format("{}", *x),
            fmt::format("{}", *y)};
      }
    }
    if (reference.clock(0) == other.clock(0)) return std::nullopt;
    const auto text = [](Clock clock) {
      return fmt::format("step {} with a streak of {}{}", clock.step,
                         std::max(clock.streak, clock.contained_streak),
                         clock.fault == 0 ? "" : " and a value that is not finite");
    };
    return Difference{step, "", {}, "stop", text(reference.clock(0)), text(other.clock(0))};
  }

  /// Repeats the last stride step by step. Finds nothing if the difference does not recur, as in a race.
  std::optional<Difference> find_first_step(Batch& reference, Batch& other) {
    rewind(reference);
    rewind(other);
    std::optional<Difference> first;
    for (int step = 0; step < kStride && !first; ++step) {
      advance_reference(reference, 1);
      first = advance_and_compare(reference, other, 1);
    }
    // The reference goes back to where the other batches expect it.
    rewind(reference);
    advance_reference(reference, kStride);
    return first;
  }

  Scenario scenario_;
  Clock clock_;  ///< the clock of `agreed_`, which is the reference's state at the last comparison
  State agreed_, expected_, found_;
  std::vector<Sample> expected_samples_;
};

}  // namespace

std::string describe(const Difference& difference) {
  const std::string agent =
      difference.agent ? fmt::format("{} agent {}, column ", difference.population, *difference.agent) : "";
  return fmt::format("DIFFERS first at step {}, {}{}: {} in place of {}", difference.step, agent,
                     difference.column, difference.found, difference.expected);
}

BatchComparison compare_batches(Scenario scenario, std::span<Batch> batches,
                                const std::function<void(std::int64_t)>& progress) {
  return Verifier(std::move(scenario)).run(batches, progress);
}

}  // namespace drover
