#include "kernels/cpu/governor.h"

#include <algorithm>
#include <cmath>

namespace drover::cpu {
namespace {

// Times are in seconds.
constexpr double kWindow = 0.012;  // several of the system's time slices
constexpr double kTrial = 0.002, kTrialEvery = 0.3, kShortRound = 0.0003;
constexpr double kShortestPause = 0.04, kLongestPause = 2, kLongestForWriter = 0.15;
constexpr double kTolerance = 0.3;  // cores; a thread that shares one with a busy program misses half

}  // namespace

double Governor::patience() const { return (trying_ ? kTrial : kWindow) - window_.seconds; }

void Governor::record(const TimingSample& sample) {
  window_ = {window_.seconds + sample.seconds, window_.had + sample.had, window_.rounds + sample.rounds,
             window_.others + sample.others};
  if (patience() > 0) return;
  judge();
  window_ = {};
}

void Governor::judge() {
  const double rate = static_cast<double>(window_.rounds) / window_.seconds;
  const bool short_rounds = rate * kShortRound > 1;
  // What one more thread of this process takes is no reason to pause: the writer of frames works in bursts.
  const double had = window_.had + std::min(window_.others, 0.6 * window_.had / threads_);
  const auto missing = static_cast<int>(std::ceil(threads_ - had / window_.seconds - kTolerance));
  until_trial_ -= window_.seconds;
  pause_left_ -= window_.seconds;
  if (threads() == 1) {
    alone_ = short_rounds ? rate : 0;
    until_trial_ = kTrialEvery;
    trying_ = false;
  } else if (missing > 0) {
    pause(std::max(threads_ - missing, 1));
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
  // The writer is busiest at the start of a run, and has soon done.
  const bool writing = window_.others > 0.05 * window_.seconds;
  pause_left_ = pause_ = std::clamp(8 * pause_, kShortestPause, writing ? kLongestForWriter : kLongestPause);
}

}  // namespace drover::cpu
