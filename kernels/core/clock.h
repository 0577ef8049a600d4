// When a replica steps, measures and stops. Every back end runs these same functions, in integers.
#pragma once

#include <cstdint>
#include <vector>

#include "kernels/math/lane.h"

namespace drover {

/// A value that stopped being finite, or another check of a user's program that failed.
struct Fault {
  /// For a check, `population` is this plus the number of its stage, and `column` is the number of the check.
  static constexpr std::uint32_t kFirstStage = 0x8000;
  static constexpr std::uint32_t kMostChecks = 0xffff;

  std::uint32_t population;
  std::uint32_t agent;
  int column;

  DROVER_HOST_DEVICE static Fault of_check(std::uint32_t stage, std::uint32_t agent, std::uint32_t check) {
    return {kFirstStage + stage, agent, static_cast<int>(check)};
  }
  bool is_check() const { return population >= kFirstStage; }

  /// One word, which is never 0. Back ends keep the greatest of a step, which is that of the first
  /// population, agent and column; so all report the same fault.
  DROVER_HOST_DEVICE std::uint64_t pack() const {
    return ~(std::uint64_t{population} << 48 | std::uint64_t{agent} << 16 | column);
  }
  static Fault unpack(std::uint64_t word) {
    return {static_cast<std::uint32_t>(~word >> 48), static_cast<std::uint32_t>(~word >> 16),
            static_cast<int>(~word & 0xffff)};
  }
};

/// How far a replica has come. With its columns, this is all of its state.
struct Clock {
  std::int64_t step = 0;  ///< steps taken

  /// The number of consecutive steps, up to now, at which all populations were slow. A driven herd that has
  /// been slow from its start has not come to rest, but waits for its herders. While any herd waits, this
  /// member holds the negated sum of the waiting herds' `herd_bit`s instead.
  std::int64_t streak = 0;

  /// The steps in a row, up to now, at which all herds were contained, or else the user's condition held.
  std::int64_t contained_streak = 0;

  std::uint64_t fault = 0;  ///< a packed Fault of the last step, or 0

  DROVER_HOST_DEVICE std::int64_t waiting_herds() const { return streak < 0 ? -streak : 0; }
  bool operator==(const Clock&) const = default;
};

/// The bit of the nth driven herd of a model. From the 63rd on they share one, and wait for each other.
DROVER_HOST_DEVICE std::int64_t herd_bit(int herd) { return std::int64_t{1} << (herd < 62 ? herd : 62); }

/// A limit on one of the fixed-point sums.
struct Threshold {
  std::int64_t word = -1;  ///< negative if there is no limit
  std::int64_t limit = 0;

  DROVER_HOST_DEVICE bool exists() const { return word >= 0; }
};

/// One population's part in the stop rule.
struct StopCondition {
  Threshold slow;        ///< it is slow while its sum is below this
  Threshold contained;   ///< it is contained while its sum is not below this
  Threshold whole_herd;  ///< only for a driven herd: all of it is in the zone while its sum is not below this
};

/// What a replica is asked to do.
struct Schedule {
  std::int64_t last_step = 0;
  std::int64_t measure_every = 0;  ///< steps between samples; 0 is never
  std::int64_t stop_streak = 0;    ///< the streak that ends the run; 0 without a stop rule
  std::uint64_t seed = 0;
};

/// A replica while it steps.
struct Progress {
  Clock clock;
  Schedule schedule;
  std::uint64_t fault = 0;  ///< a packed Fault of the step under way, or 0
};

/// The fixed-point sums of one measured step. Back ends store it as the step followed by the sums.
struct Sample {
  static Sample unpack(const std::int64_t* words, std::size_t sums) {
    return {words[0], {words + 1, words + 1 + sums}};
  }

  std::int64_t step = 0;
  std::vector<std::int64_t> sums;  ///< the sums of all populations, end to end
};

DROVER_HOST_DEVICE bool converged(const Clock& clock, const Schedule& schedule) {
  return schedule.stop_streak > 0 && clock.streak >= schedule.stop_streak;
}

DROVER_HOST_DEVICE bool contained(const Clock& clock, const Schedule& schedule) {
  return schedule.stop_streak > 0 && clock.contained_streak >= schedule.stop_streak;
}

DROVER_HOST_DEVICE bool running(const Clock& clock, const Schedule& schedule) {
  return clock.step < schedule.last_step && clock.fault == 0 && !converged(clock, schedule) &&
         !contained(clock, schedule);
}

/// Whether the coming step is measured. `closing` marks the last step of a call to Backend::advance.
DROVER_HOST_DEVICE bool measures(const Clock& clock, const Schedule& schedule, bool closing) {
  const std::int64_t step = clock.step + 1;
  return closing || schedule.stop_streak > 0 || step == schedule.last_step ||
         (schedule.measure_every > 0 && step % schedule.measure_every == 0);
}

/// What one population's stop condition says of a step: a sum of these flags.
enum StopFlag : std::uint32_t {
  kIsSlow = 1,
  kIsFast = 2,
  kIsContained = 4,
  kIsLoose = 8,
  kIsDriven = 16,
  kIsPartlyOutside = 32,
};

/// Returns the StopFlags of a population. `sum_for(threshold)` gives the sum on which a threshold lies.
template <class SumFor>
DROVER_HOST_DEVICE std::uint32_t stop_flags(const StopCondition& condition, SumFor sum_for) {
  const auto test = [&](const Threshold& threshold, std::uint32_t if_below, std::uint32_t otherwise) {
    return !threshold.exists() ? 0 : sum_for(threshold) < threshold.limit ? if_below : otherwise;
  };
  return test(condition.slow, kIsSlow, kIsFast) | test(condition.contained, kIsLoose, kIsContained) |
         (condition.slow.exists() ? test(condition.whole_herd, kIsDriven | kIsPartlyOutside, kIsDriven) : 0);
}

/// Extends or ends the streaks of a clock that has just counted a step. `flags_of(population)` gives the
/// StopFlags of that step, and is called for each population in turn.
template <class FlagsOf>
DROVER_HOST_DEVICE void update_streaks(Clock& clock, std::uint32_t populations, FlagsOf flags_of) {
  const std::int64_t were_waiting = clock.step == 1 ? ~std::int64_t{0} : clock.waiting_herds();
  std::int64_t waiting = 0;
  int herds = 0;
  std::uint32_t some = 0;
  for (std::uint32_t population = 0; population < populations; ++population) {
    const std::uint32_t flags = flags_of(population);
    some |= flags;
    if ((flags & kIsDriven) == 0) continue;
    if ((flags & kIsSlow) != 0 && (flags & kIsPartlyOutside) != 0) waiting |= were_waiting & herd_bit(herds);
    ++herds;
  }
  const std::int64_t longer = clock.streak < 0 ? 1 : clock.streak + 1;
  clock.streak = waiting != 0 ? -waiting : (some & (kIsSlow | kIsFast)) == kIsSlow ? longer : 0;
  clock.contained_streak =
      (some & (kIsContained | kIsLoose)) == kIsContained ? clock.contained_streak + 1 : 0;
}

/// Ends a step that was not measured.
DROVER_HOST_DEVICE void close_step(Progress& progress) {
  ++progress.clock.step;
  progress.clock.fault = *static_cast<volatile std::uint64_t*>(&progress.fault);
}

/// Ends a measured step, and applies the stop conditions of all populations. `sample` holds the step's sums
/// from its second word on; the step number is written to its first.
inline void close_step(Progress& progress, const StopCondition* conditions, std::uint32_t populations,
                       std::int64_t* sample) {
  close_step(progress);
  sample[0] = progress.clock.step;
  update_streaks(progress.clock, progress.schedule.stop_streak > 0 ? populations : 0, [&](std::uint32_t at) {
    return stop_flags(conditions[at], [&](const Threshold& threshold) { return sample[1 + threshold.word]; });
  });
}

/// Whether the sample of the step just closed goes to the host. The others only serve the stop rule.
DROVER_HOST_DEVICE bool keeps_sample(const Progress& progress, bool closing) {
  const std::int64_t every = progress.schedule.measure_every;
  return closing || every == 1 || !running(progress.clock, progress.schedule) ||
         (every > 0 && progress.clock.step % every == 0);
}

/// The most samples that a call of that many steps keeps.
inline std::int64_t most_samples(const Schedule& schedule, int steps) {
  const std::int64_t most = schedule.measure_every > 0 ? steps / schedule.measure_every + 2 : 1;
  return most < steps ? most : steps;
}

}  // namespace drover
