// Chooses how many of a team's threads work, so that more threads are never much slower than one.
#pragma once

#include <cstdint>

namespace drover::cpu {

/// Threads pause for two reasons, and for longer each time that they fail again. One that shares its core
/// with another program holds up the others whenever it is put off. And where rounds are short, handing data
/// between distant cores can cost more than the work; a brief trial of one thread shows that.
class Governor {
 public:
  struct TimingSample {
    double seconds = 0;
    double had = 0;  ///< seconds for which the threads had a core, in all
    std::int64_t rounds = 0;
    double others = 0;  ///< like `had`, for the other threads of this process
  };

  explicit Governor(int most) : most_(most), threads_(most) {}

  int most() const { return most_; }
  int threads() const { return trying_ ? 1 : threads_; }

  /// Seconds until it wants to judge again.
  double patience() const;

  /// Of `threads()` threads.
  void record(const TimingSample& sample);

 private:
  void judge();
  void pause(int threads);

  int most_, threads_;
  bool trying_ = false;
  TimingSample window_;
  double alone_ = 0;  ///< rounds a second of one thread, as last seen
  double until_trial_ = 0, pause_ = 0, pause_left_ = 0;
};

}  // namespace drover::cpu
