#include "kernels/cpu/governor.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace drover::cpu {
namespace {

// Times are in seconds.
constexpr double kWindow = 0.012;  // several of the system's time slices
// A trial runs one thread for kTrial, at most every kTrialEvery, and only if a round takes less than
// kShortRound.
constexpr double kTrial = 0.002, kTrialEvery = 0.3, kShortRound = 0.0003;
constexpr double kShortestPause = 0.04, kLongestPause = 2, kLongestForWriter = 0.15;
// The shortfall of CPU time that is tolerated, in cores. A thread that shares its core with a busy program
// falls short by half a core. Interrupts cost every thread a little, so a large team is also allowed a share
// of each core.
constexpr double kTolerance = 0.3, kToleranceOfThread = 0.03;
// Threads are clearly slower than one alone if their rate is below this share of its rate.
constexpr double kClearlySlower = 0.85;

double rate_of(const Governor::TimingSample& sample) {
  return static_cast<double>(sample.rounds) / sample.seconds;
}

bool has_short_rounds(const Governor::TimingSample& sample) { return rate_of(sample) * kShortRound > 1; }

}  // namespace

double Governor::seconds_to_decision() const {
  return (trying_ || first_look_ ? kTrial : kWindow) - window_.seconds;
}

void Governor::record(const TimingSample& sample) {
  window_ = {window_.seconds + sample.seconds, window_.cpu_seconds + sample.cpu_seconds,
             window_.rounds + sample.rounds, window_.writer_seconds + sample.writer_seconds,
             window_.worst_shortfall + sample.worst_shortfall};
  if (seconds_to_decision() > 0) return;
  if (std::exchange(first_look_, false) && !decides_early() && seconds_to_decision() > 0) return;
  const int before = threads();
  judge();
  first_look_ = threads() > before;
  window_ = {};
}

/// Whether a brief look at the threads is enough: one thread has yet to be tried, or is clearly faster.
bool Governor::decides_early() const {
  return has_short_rounds(window_) && (alone_ == 0 || rate_of(window_) < kClearlySlower * alone_);
}

void Governor::judge() {
  const double rate = rate_of(window_);
  const bool short_rounds = has_short_rounds(window_);
  // A core that the writer of frames takes for part of a window is no reason to pause, since it only works in
  // bursts.
  const double cpu_seconds =
      window_.cpu_seconds + std::min(window_.writer_seconds, 0.6 * window_.cpu_seconds / threads_);
  const double shortfall = threads_ - cpu_seconds / window_.seconds;
  // One thread that has lost its core holds up all others, however small a part of the team it is.
  const bool one_starves = window_.worst_shortfall > kTolerance * window_.seconds;
  const double tolerance = std::max(kTolerance, kToleranceOfThread * threads_);
  const int missing = std::max(static_cast<int>(std::ceil(shortfall - tolerance)),
                               one_starves && shortfall > kTolerance ? 1 : 0);
  until_trial_ -= window_.seconds;
  pause_left_ -= window_.seconds;
  if (threads() == 1) {
    alone_ = short_rounds ? rate : 0;
    until_trial_ = kTrialEvery;
    trying_ = false;
  } else if (missing > 0 && (window_.seconds >= kWindow || rate < alone_)) {
    const int fewer = std::max(threads_ - missing, 1);
    if (window_.writer_seconds > kTolerance * window_.seconds &&
        threads_ - (window_.cpu_seconds + window_.writer_seconds) / window_.seconds < tolerance) {
      // The writer of frames explains the whole shortfall, and its burst may be over at any moment.
      threads_ = fewer;
      pause_left_ = kWindow;
    } else {
      pause(fewer);
    }
  } else if (rate < alone_) {
    pause(1);
  } else {
    if (threads_ == most_) pause_ /= 2;
    trying_ = short_rounds && until_trial_ <= 0;
  }
  if (pause_left_ <= 0) threads_ = most_;
}

void Governor::pause(int threads) {
  threads_ = threads;
  // The thread that writes frames is busiest at the start of a run and is soon done, so its pauses are short.
  const bool writing = window_.writer_seconds > 0.05 * window_.seconds;
  pause_left_ = pause_ = std::clamp(8 * pause_, kShortestPause, writing ? kLongestForWriter : kLongestPause);
}

}  // namespace drover::cpu
