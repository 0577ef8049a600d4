// When a replica steps, measures and stops. Every back end runs these same functions, in integers.
#pragma once

#include <array>
#include <cstdint>

#include "kernels/rules/registry.h"

namespace drover {

inline constexpr int kMaxPopulations = kAgentTypes.size();

/// A value that stopped being finite.
struct Fault {
  int type;
  std::uint32_t agent;
  int column;

  /// Never 0. Of several in one step, that of the first type, agent and column packs to the most.
  DROVER_HOST_DEVICE std::uint64_t pack() const {
    return ~(static_cast<std::uint64_t>(type) << 40 | std::uint64_t{agent} << 8 | column);
  }
  static Fault unpack(std::uint64_t word) {
    return {static_cast<int>(~word >> 40), static_cast<std::uint32_t>(~word >> 8),
            static_cast<int>(~word & 255)};
  }
};

struct Clock {
  /// The `streak` of a driven herd that has been slow from its start, and so has not come to rest.
  static constexpr std::int64_t kHerdNotMovedYet = -1;

  std::int64_t step = 0;              ///< steps taken
  std::int64_t streak = 0;            ///< steps in a row, up to now, at which the agents were slow
  std::int64_t contained_streak = 0;  ///< and at which they were contained
  std::uint64_t fault = 0;            ///< of the last step, packed
  bool operator==(const Clock&) const = default;
};

/// A population's part of a stop rule: one word of its sums, against a limit.
struct Watch {
  std::int64_t word = -1;  ///< none if negative
  std::int64_t limit = 0;
};
using Watches = std::array<Watch, kMaxPopulations>;

struct Schedule {
  std::int64_t last_step = 0;
  std::int64_t measure_every = 0;  ///< 0 is never
  std::int64_t stop_streak = 0;    ///< 0 without a stop rule
  std::uint64_t seed = 0;
  Watches slow{};       ///< all must be below their limits
  Watches contained{};  ///< none may be

  /// For a driven herd, `slow` counts only once either of these has reached its limit. Their words count from
  /// the first of all populations.
  Watch herd_speed{}, herd_contained{};
};

/// A replica while it steps.
struct Progress {
  Clock clock;
  Schedule schedule;
  std::uint64_t fault = 0;  ///< of the step under way
};

/// The sums of one measured step.
struct Sample {
  std::int64_t step = 0;
  std::array<Sums, kMaxPopulations> sums{};
};

/// Back ends keep a sample as its step and the sums of the populations present.
DROVER_HOST_DEVICE std::size_t sample_words(std::size_t populations) { return 1 + populations * kSumWords; }

inline Sample unpack_sample(const std::int64_t* words, std::size_t populations) {
  Sample sample{*words++};
  for (std::size_t index = 0; index < populations; ++index) {
    for (std::int64_t& word : sample.sums.at(index)) word = *words++;
  }
  return sample;
}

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

/// Whether there are watches, and all their words are on one side of their limits.
DROVER_HOST_DEVICE bool all_on_side(const Watches& watches, const std::int64_t* sums, bool below) {
  bool watched = false;
  for (int population = 0; population < kMaxPopulations; ++population) {
    const Watch& watch = watches[population];
    if (watch.word < 0) continue;
    if ((sums[population * kSumWords + watch.word] < watch.limit) != below) return false;
    watched = true;
  }
  return watched;
}

/// Ends a step. If it was measured, `sample` has its sums, and gets its step.
DROVER_HOST_DEVICE void close_step(Progress& progress, std::int64_t* sample) {
  Clock& clock = progress.clock;
  ++clock.step;
  clock.fault = *static_cast<volatile std::uint64_t*>(&progress.fault);
  if (sample == nullptr) return;
  sample[0] = clock.step;
  const auto is_below = [sums = sample + 1](const Watch& watch) {
    return watch.word >= 0 && sums[watch.word] < watch.limit;
  };
  if ((clock.step == 1 || clock.streak == Clock::kHerdNotMovedYet) &&
      is_below(progress.schedule.herd_speed) && is_below(progress.schedule.herd_contained)) {
    clock.streak = Clock::kHerdNotMovedYet;
  } else {
    clock.streak =
        all_on_side(progress.schedule.slow, sample + 1, true) ? (clock.streak < 0 ? 1 : clock.streak + 1) : 0;
  }
  clock.contained_streak =
      all_on_side(progress.schedule.contained, sample + 1, false) ? clock.contained_streak + 1 : 0;
}

/// Whether the sample of the step just closed goes to the host. The others serve the stop rule alone.
DROVER_HOST_DEVICE bool keeps_sample(const Progress& progress, bool closing) {
  const std::int64_t every = progress.schedule.measure_every;
  return closing || every == 1 || !running(progress.clock, progress.schedule) ||
         (every > 0 && progress.clock.step % every == 0);
}

/// That a call of `steps` keeps.
inline std::int64_t most_samples(const Schedule& schedule, int steps) {
  const std::int64_t most = schedule.measure_every > 0 ? steps / schedule.measure_every + 2 : 1;
  return most < steps ? most : steps;
}

}  // namespace drover
