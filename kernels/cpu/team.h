// Shares the tasks of each step among threads.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <vector>

namespace drover::cpu {

/// A step ends when its tasks are done, not when all threads have arrived, so a thread that has lost its
/// core to another program holds up no later step. Each thread first takes the same tasks as before,
/// whose data is in its cache, and then helps the others.
class Team {
 public:
  Team(int threads, std::size_t tasks) : threads_(threads), claims_(tasks) {}

  int threads() const { return threads_; }

  /// Repeats `work(task)` for all tasks, then `between()` on one thread, until that returns false.
  /// Neither may throw.
  void run(const std::function<void(std::size_t)>& work, const std::function<bool()>& between);

 private:
  struct alignas(64) Counter {  // a cache line each
    std::atomic<std::uint64_t> value = 0;
  };

  void serve(int thread, const std::function<void(std::size_t)>& work, const std::function<bool()>& between);

  int threads_;
  std::vector<Counter> claims_;  ///< for each task, the rounds in which it has been taken
  Counter round_;                ///< rounds completed, or kOver
  Counter done_;                 ///< tasks completed in this round
};

}  // namespace drover::cpu
