#include "host/engine/stepping/verify.h"

#include <fmt/core.h>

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

/// The lowest agent that differs, and its first such column.
std::optional<Difference> compare_tables(const Table& expected, const Table& found, std::int64_t step) {
  std::optional<Difference> first;
  for (std::size_t column = expected.first_stored(); column < expected.width(); ++column) {
    const auto bytes = expected.bytes(column);
    if (std::ranges::equal(bytes, found.bytes(column))) continue;
    const std::size_t row =
        (std::ranges::mismatch(bytes, found.bytes(column)).in1 - bytes.begin()) / kCellBytes;
    if (first && first->agent <= row) continue;
    first = {step,
             expected.type().name,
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

  Verdict run(std::span<const std::unique_ptr<Backend>> backends,
              const std::function<void(std::int64_t)>& progress) {
    Verdict verdict{.differences = std::vector<std::optional<Difference>>(backends.size())};
    Backend& reference = *backends.front();
    for (const auto& backend : backends) load_replica(*backend, 0, scenario_, agreed_);
    for (const Schedule schedule = schedule_for(scenario_); running(clock_, schedule);) {
      reference.advance(kStride);
      read_state(reference, 0, expected_);
      for (std::size_t index = 1; index < backends.size(); ++index) {
        if (verdict.differences[index]) continue;
        backends[index]->advance(kStride);
        if (const auto seen = compare(reference, *backends[index])) {
          verdict.differences[index] = narrow(reference, *backends[index]).value_or(*seen);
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
  /// `expected_` holds the reference's state.
  std::optional<Difference> compare(const Backend& reference, Backend& other) {
    const std::int64_t step = reference.clock(0).step;
    read_state(other, 0, found_);
    for (std::size_t index = 0; index < found_.size(); ++index) {
      if (auto difference = compare_tables(expected_[index], found_[index], step)) return difference;
    }
    const std::vector<Sample> ours = reference.samples(0);
    const std::vector<Sample> theirs = other.samples(0);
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
  std::optional<Difference> narrow(Backend& reference, Backend& other) {
    load_replica(reference, 0, scenario_, agreed_, clock_);
    load_replica(other, 0, scenario_, agreed_, clock_);
    std::optional<Difference> first;
    for (int step = 0; step < kStride && !first; ++step) {
      reference.advance(1);
      other.advance(1);
      read_state(reference, 0, expected_);
      first = compare(reference, other);
    }
    load_replica(reference, 0, scenario_, agreed_, clock_);  // back to where the other back ends expect it
    reference.advance(kStride);
    read_state(reference, 0, expected_);
    return first;
  }

  Scenario scenario_;
  Clock clock_;  ///< of `agreed_`
  State agreed_, expected_, found_;
};

}  // namespace

Verdict verify(Scenario scenario, std::span<const std::unique_ptr<Backend>> backends,
               const std::function<void(std::int64_t)>& progress) {
  return Verifier(std::move(scenario)).run(backends, progress);
}

}  // namespace drover
