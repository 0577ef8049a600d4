// What the two CPU back ends share: the layout, the clocks and samples of the slots, and the length of calls.
#pragma once

#include <algorithm>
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
    steps_in_time_budget_ =
        static_cast<int>(std::clamp<double>(kSecondsOfCall * steps / spent.count(), 1, kMaxStepsPerCall));
  }

  Clock clock(std::size_t slot) const override { return progress_.at(slot).clock; }

  std::vector<Sample> samples(std::size_t slot) const override {
    std::vector<Sample> samples;
    for (std::size_t at = 0; at < samples_.at(slot).used; at += sample_words()) {
      samples.push_back(Sample::unpack(&samples_[slot].words[at], layout_.words));
    }
    return samples;
  }

 protected:
  /// The clocks are padded to a multiple of `group` slots.
  HostBackend(Layout layout, std::size_t group)
      : layout_(std::move(layout)),
        progress_((layout_.slots() + group - 1) / group * group),
        samples_(layout_.slots()) {}

  static std::string describe(const std::string& level, int threads) {
    return level + ", " + std::to_string(threads) + (threads == 1 ? " thread" : " threads");
  }

  /// The part of `load` that does not depend on how columns are stored.
  void reset(std::size_t slot, const State& state, const Setups& setups, const Schedule& schedule,
             Clock clock) {
    layout_.assign(slot, state, setups);
    progress_[slot] = {clock, schedule};
    samples_[slot].used = 0;
  }

  virtual void take_steps(int steps) = 0;

  /// Returns how many steps take a fifth of a second at the speed of the last call, or 1 before the first
  /// call.
  int steps_in_time_budget() const { return steps_in_time_budget_; }

  /// Where the sums of a measured step must be put before `close_measured_step`.
  std::int64_t* next_sums(std::size_t slot) { return next_sample(slot) + 1; }

  void close_measured_step(std::size_t slot, bool closing) {
    close_step(progress_[slot], layout_.stop_conditions(slot),
               static_cast<std::uint32_t>(layout_.populations.size()), next_sample(slot));
    if (keeps_sample(progress_[slot], closing)) samples_[slot].used += sample_words();
  }

  Layout layout_;
  std::vector<Progress> progress_;

 private:
  struct SampleBuffer {
    std::vector<std::int64_t> words;
    std::size_t used = 0;
  };

  std::size_t sample_words() const { return 1 + layout_.words; }
  std::int64_t* next_sample(std::size_t slot) { return samples_[slot].words.data() + samples_[slot].used; }

  /// Allocates the samples of a call beforehand, since the threads that step must not throw.
  void expect_samples(int steps) {
    for (std::size_t slot = 0; slot < samples_.size(); ++slot) {
      const std::size_t size = (most_samples(progress_[slot].schedule, steps) + 1) * sample_words();
      if (samples_[slot].words.size() < size) samples_[slot].words.resize(size);
      samples_[slot].used = 0;
    }
  }

  int steps_in_time_budget_ = 1;
  std::vector<SampleBuffer> samples_;
};

}  // namespace drover::cpu
