// A background thread that writes a run's output while the simulation goes on.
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
  ~WriterThread();  ///< waits for the queued jobs to finish

  /// Queues a job. Blocks while the queue is full, which bounds its memory.
  void submit(std::function<void()> job);

  /// Blocks until all jobs are done.
  void wait();

 private:
  std::unique_lock<std::mutex> wait_for_fewer_than(std::size_t jobs);
  void serve();

  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<std::function<void()>> jobs_;  ///< the first job is the one running
  std::exception_ptr failure_;
  bool closing_ = false;
  std::thread thread_{[this] { serve(); }};
};

}  // namespace drover
