#include "host/engine/run/writer_thread.h"

#include "kernels/core/writer_clock.h"

namespace drover {

WriterThread::~WriterThread() {
  {
    const std::lock_guard lock(mutex_);
    closing_ = true;
  }
  changed_.notify_all();
  thread_.join();
}

std::unique_lock<std::mutex> WriterThread::wait_for_fewer_than(std::size_t jobs) {
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] { return jobs_.size() < jobs; });
  if (failure_) std::rethrow_exception(failure_);
  return lock;
}

void WriterThread::submit(std::function<void()> job) {
  constexpr std::size_t kMostJobs = 64;
  const auto lock = wait_for_fewer_than(kMostJobs);
  jobs_.push_back(std::move(job));
  changed_.notify_all();
}

void WriterThread::wait() { wait_for_fewer_than(1); }

void WriterThread::serve() {
  const WriterClock clock;
  std::unique_lock lock(mutex_);
  while (true) {
    changed_.wait(lock, [&] { return closing_ || !jobs_.empty(); });
    if (jobs_.empty()) return;
    const std::function<void()> job = std::move(jobs_.front());
    lock.unlock();
    std::exception_ptr failure;
    try {
      job();
    } catch (...) {
      failure = std::current_exception();
    }
    lock.lock();
    jobs_.pop_front();
    if (failure) {
      failure_ = failure;
      jobs_.clear();
    }
    changed_.notify_all();
  }
}

}  // namespace drover
