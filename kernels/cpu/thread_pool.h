// Shares the tasks of each step among threads.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <vector>

#include "kernels/cpu/governor.h"

namespace drover::cpu {

/// Runs a fixed number of tasks in rounds. A round ends when its tasks are done, not when all threads have
/// arrived. Each thread first takes the same tasks as before, whose data is in its cache, and then helps the
/// others.
class ThreadPool {
 public:
  ThreadPool(int threads, std::size_t tasks) : governor_(threads), claims_(tasks) {}

  int threads() const { return governor_.most(); }

  /// Repeats `work(task)` for all tasks, then `between()` on one thread, until that returns false.
  /// Neither may throw.
  void run(const std::function<void(std::size_t)>& work, const std::function<bool()>& between);

 private:
  struct alignas(64) Counter {  // a cache line each
    std::atomic<std::uint64_t> value = 0;
  };

  /// Runs rounds on several threads, and returns their CPU times.
  Governor::TimingSample run_together(const std::function<void(std::size_t)>& work,
                                      const std::function<bool()>& between);
  void serve(int thread, int threads, const std::function<void(std::size_t)>& work,
             const std::function<bool()>& between);

  Governor governor_;
  std::vector<Counter> claims_;  ///< for each task, the number of rounds in which it has been taken
  Counter round_;                ///< rounds completed, or kOver
  Counter done_;                 ///< tasks completed in this round
};

}  // namespace drover::cpu
