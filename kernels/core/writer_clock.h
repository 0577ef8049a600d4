// Lets a back end tell the thread that writes a run's output from other programs that take its cores.
#pragma once

#include <pthread.h>

#include <atomic>
#include <ctime>

namespace drover {

/// While it exists, the thread that made it is the writer. Of several writers only the latest is known, which
/// affects nothing but speed.
class WriterClock {
 public:
  static constexpr clockid_t kNone = CLOCK_REALTIME;  ///< which is never the clock of a thread

  WriterClock() {
    pthread_getcpuclockid(pthread_self(), &own_);
    latest_ = own_;
  }
  WriterClock(const WriterClock&) = delete;
  WriterClock& operator=(const WriterClock&) = delete;
  ~WriterClock() { latest_.compare_exchange_strong(own_, kNone); }

  /// Returns the clock of the writer's CPU time, or kNone.
  static clockid_t current() { return latest_; }

 private:
  static inline std::atomic<clockid_t> latest_ = kNone;
  clockid_t own_ = kNone;
};

}  // namespace drover
