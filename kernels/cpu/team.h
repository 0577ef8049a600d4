// Shares the tasks of each step among threads.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <vector>

namespace drover::cpu {

/// How many threads to use. One that shares its core with another program holds up all the others whenever it
/// is put off, so as many threads pause as there are cores missing: for longer each time that they fail
/// again.
class Governor {
 public:
  static constexpr double kWindow = 0.012;  ///< s over which it judges; several of the system's time slices

  explicit Governor(int most) : most_(most), threads_(most) {}

  int most() const { return most_; }
  int threads() const { return threads_; }

  /// In the last `seconds`, `threads()` threads had the processor for `had` seconds in all.
  void record(double seconds, double had);

 private:
  int most_, threads_;
  double seconds_ = 0, had_ = 0;  ///< in this window
  double pause_ = kWindow, pause_left_ = 0;
};

/// A step ends when its tasks are done, not when all threads have arrived. Each thread first takes the same
/// tasks as before, whose data is in its cache, and then helps the others.
class Team {
 public:
  Team(int threads, std::size_t tasks) : governor_(threads), claims_(tasks) {}

  int threads() const { return governor_.most(); }

  /// Repeats `work(task)` for all tasks, then `between()` on one thread, until that returns false.
  /// Neither may throw.
  void run(const std::function<void(std::size_t)>& work, const std::function<bool()>& between);

 private:
  struct alignas(64) Counter {  // a cache line each
    std::atomic<std::uint64_t> value = 0;
  };

  void serve(int thread, int threads, const std::function<void(std::size_t)>& work,
             const std::function<bool()>& between);

  Governor governor_;
  std::vector<Counter> claims_;  ///< for each task, the rounds in which it has been taken
  Counter round_;                ///< rounds completed, or kOver
  Counter done_;                 ///< tasks completed in this round
};

}  // namespace drover::cpu
