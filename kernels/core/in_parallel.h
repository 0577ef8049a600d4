// An interruptible parallel loop that carries exceptions out of its OpenMP threads.
#pragma once

#include <exception>
#include <functional>
#include <vector>

#include "kernels/core/interrupt.h"

namespace drover {

/// Calls `task` with each index below `count`, on `threads` threads. If tasks throw, the exception of the
/// lowest index is rethrown after the loop. An interrupt skips the remaining tasks and throws Interrupted.
inline void in_parallel(std::size_t count, int threads, const std::function<void(std::size_t)>& task) {
  std::vector<std::exception_ptr> errors(count);
  InterruptScope* const scope = InterruptScope::current();
  std::atomic<bool> interrupted = false;
#pragma omp parallel for schedule(dynamic) num_threads(threads)
  for (std::size_t index = 0; index < count; ++index) {
    if (interrupted) continue;
    try {
      const InterruptScope joined = InterruptScope::joining(scope);
      check_interrupt();
      task(index);
    } catch (const Interrupted&) {
      interrupted = true;
    } catch (...) {
      errors[index] = std::current_exception();
    }
  }
  if (interrupted) throw Interrupted();
  for (const std::exception_ptr& error : errors) {
    if (error) std::rethrow_exception(error);
  }
}

}  // namespace drover
