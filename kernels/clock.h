// When a replica steps, measures and stops. Every back end runs these same functions, in integers.
#pragma once

#include <array>
#include <cstdint>

#include "kernels/rules/registry.h"

namespace drover {

inline constexpr int kMaxPopulations = kAgentTypes.size();

struct Clock {
  std::int64_t step = 0;    ///< steps taken
  std::int64_t streak = 0;  ///< steps in a row, up to now, that met the stop rule
  bool operator==(const Clock&) const = default;
};

/// A population's part of the stop rule: one word of its sums must be below a limit.
struct Watch {
  std::int64_t word = -1;  ///< none if negative
  std::int64_t below = 0;
};

struct Schedule {
  std::int64_t last_step = 0;
  std::int64_t measure_every = 0;  ///< 0 is never
  std::int64_t stop_streak = 0;    ///< 0 without a stop rule
  std::array<Watch, kMaxPopulations> watches{};
};

/// The sums of one measured step.
struct Sample {
  std::int64_t step = 0;
  std::array<Sums, kMaxPopulations> sums{};
};

DROVER_HOST_DEVICE bool converged(const Clock& clock, const Schedule& schedule) {
  return schedule.stop_streak > 0 && clock.streak >= schedule.stop_streak;
}

DROVER_HOST_DEVICE bool running(const Clock& clock, const Schedule& schedule) {
  return clock.step < schedule.last_step && !converged(clock, schedule);
}

/// Whether the coming step is measured. `closing` marks the last step of a call to Backend::advance.
DROVER_HOST_DEVICE bool measures(const Clock& clock, const Schedule& schedule, bool closing) {
  const std::int64_t step = clock.step + 1;
  return closing || schedule.stop_streak > 0 || step == schedule.last_step ||
         (schedule.measure_every > 0 && step % schedule.measure_every == 0);
}

/// Ends a measured step whose sums are in `sample`.
DROVER_HOST_DEVICE void close_step(Clock& clock, const Schedule& schedule, Sample& sample) {
  bool met = schedule.stop_streak > 0;
  for (int population = 0; population < kMaxPopulations; ++population) {
    const Watch& watch = schedule.watches[population];
    met = met && (watch.word < 0 || sample.sums[population][watch.word] < watch.below);
  }
  clock.streak = met ? clock.streak + 1 : 0;
  sample.step = ++clock.step;
}

}  // namespace drover
