// Chooses how many threads of a ThreadPool work, so that more threads are never much slower than one.
#pragma once

#include <cstdint>

namespace drover::cpu {

/// Pauses some threads in two cases, and for longer each time that the case recurs. A thread that shares its
/// core with another program holds up the others whenever it is descheduled. And where rounds of tasks are
/// short, moving data between distant cores can cost more than the work; a brief trial with one thread shows
/// that.
class Governor {
 public:
  struct TimingSample {
    double seconds = 0;
    double cpu_seconds = 0;  ///< CPU time of the pool's threads, summed [s]
    std::int64_t rounds = 0;
    double writer_seconds = 0;   ///< CPU time of the thread that writes frames [s]
    double worst_shortfall = 0;  ///< by how much the least CPU time of a thread was below their mean [s]
  };

  explicit Governor(int most) : most_(most), threads_(most) {}

  int most() const { return most_; }
  int threads() const { return trying_ ? 1 : threads_; }

  /// Returns the seconds of work that are still to be recorded before the next decision.
  double seconds_to_decision() const;

  /// Records a period in which `threads()` threads worked. This may change `threads()`.
  void record(const TimingSample& sample);

 private:
  bool decides_early() const;
  void judge();
  void pause(int threads);

  int most_, threads_;
  bool trying_ = false;
  bool first_look_ = true;  ///< whether the window has just begun with more threads than the last
  TimingSample window_;
  double alone_ = 0;  ///< rounds per second with one thread, as last measured
  double until_trial_ = 0, pause_ = 0, pause_left_ = 0;
};

}  // namespace drover::cpu
