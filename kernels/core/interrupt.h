// Lets long work other than stepping, such as planning routes, give up soon after a signal.
#pragma once

#include <atomic>
#include <chrono>
#include <cstddef>
#include <exception>

namespace drover {

/// Thrown by `check_interrupt`. It is not a std::runtime_error, so that code which handles a damaged file
/// does not catch it.
struct Interrupted : std::exception {
  const char* what() const noexcept override { return "interrupted"; }
};

/// While this object lives, `check_interrupt` on its thread watches the given flag, or none if that is null.
class InterruptScope {
 public:
  explicit InterruptScope(const std::atomic<int>* flag);

  /// Lets a worker thread watch the flag of another thread's scope, `shared`, which may be null.
  static InterruptScope joining(InterruptScope* shared) { return {shared, nullptr}; }

  InterruptScope(const InterruptScope&) = delete;
  InterruptScope& operator=(const InterruptScope&) = delete;
  ~InterruptScope();

  /// Returns the scope that is active on this thread, or null if there is none.
  static InterruptScope* current();

 private:
  friend void check_interrupt();
  using Time = std::chrono::steady_clock::time_point;

  InterruptScope(InterruptScope* active, const std::atomic<int>* flag);

  InterruptScope* outer_;
  const std::atomic<int>* flag_;
  std::atomic<Time> noticed_{Time::max()};
};

/// Throws Interrupted once the flag has been set for a quarter of a second. Work that ends within that time
/// is left to end, so that a small run always gets as far as a snapshot.
void check_interrupt();

/// A cheaper form for tight loops, which checks only once in 65,536 values of the loop counter `turn`.
inline void check_interrupt(std::size_t turn) {
  if ((turn & 0xffff) == 0xffff) check_interrupt();
}

}  // namespace drover
