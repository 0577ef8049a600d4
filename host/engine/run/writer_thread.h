#pragma once

#include <condition_variable>
#include <deque>
#include <exception>
#include <functional>
#include <mutex>
#include <thread>

namespace drover {

/// Runs jobs in order on one thread, so that output overlaps the next steps. After a job has thrown, the
/// others are dropped, and `submit` and `wait` throw that exception.
class WriterThread {
 public:
  WriterThread() = default;
  WriterThread(const WriterThread&) = delete;
  WriterThread& operator=(const WriterThread&) = delete;
  ~WriterThread();  ///< finishes the jobs

  /// Waits if the queue is long, which bounds its memory.
  void submit(std::function<void()> job);

  /// Until all jobs are done.
  void wait();

 private:
  std::unique_lock<std::mutex> wait_for_fewer_than(std::size_t jobs);
  void serve();

  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<std::function<void()>> jobs_;  ///< the first is under way
  std::exception_ptr failure_;
  bool closing_ = false;
  std::thread thread_{[this] { serve(); }};
};

}  // namespace drover
