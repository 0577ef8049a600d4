// What the two CPU back ends share: the clocks and samples of the slots, and the pace of calls.
#pragma once

#include <chrono>

#include "kernels/core/backend.h"

namespace drover::cpu {

class HostBackend : public Backend {
 public:
  void advance(int steps) final {
    constexpr double kSecondsOfCall = 0.2;
    expect_samples(steps);
    const auto start = std::chrono::steady_clock::now();
    take_steps(steps);
    const std::chrono::duration<double> spent = std::chrono::steady_clock::now() - start;
    steps_in_time_ =
        static_cast<int>(std::clamp<double>(kSecondsOfCall * steps / spent.count(), 1, kMaxStepsPerCall));
  }

  Clock clock(std::size_t slot) const override { return progress_.at(slot).clock; }

  std::vector<Sample> samples(std::size_t slot) const override {
    std::vector<Sample> samples;
    for (std::size_t at = 0; at < samples_.at(slot).size(); at += sample_words(populations_)) {
      samples.push_back(unpack_sample(&samples_[slot][at], populations_));
    }
    return samples;
  }

 protected:
  using SampleWords = std::array<std::int64_t, 1 + kMaxPopulations * kSumWords>;

  HostBackend(std::size_t slots, std::size_t populations)
      : progress_(slots), populations_(populations), samples_(slots) {}

  static std::string describe(const std::string& target, int threads) {
    return target + ", " + std::to_string(threads) + (threads == 1 ? " thread" : " threads");
  }

  void reset(std::size_t slot, const Schedule& schedule, Clock clock) {
    progress_[slot] = {clock, schedule};
    samples_[slot].clear();
  }

  virtual void take_steps(int steps) = 0;

  /// As many as take a fifth of a second at the pace of the last call; one before the first.
  int steps_in_time() const { return steps_in_time_; }

  void close_measured_step(std::size_t slot, SampleWords& words, bool closing) {
    close_step(progress_[slot], words.data());
    if (!keeps_sample(progress_[slot], closing)) return;
    samples_[slot].insert(samples_[slot].end(), words.data(), words.data() + sample_words(populations_));
  }

  std::vector<Progress> progress_;

 private:
  /// Makes room, since threads that step may not throw.
  void expect_samples(int steps) {
    for (std::size_t slot = 0; slot < samples_.size(); ++slot) {
      samples_[slot].clear();
      samples_[slot].reserve(most_samples(progress_[slot].schedule, steps) * sample_words(populations_));
    }
  }

  int steps_in_time_ = 1;
  std::size_t populations_;
  std::vector<std::vector<std::int64_t>> samples_;
};

}  // namespace drover::cpu
