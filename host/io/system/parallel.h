// The threads that drover may use, and parallel loops for set-up and analysis.
#pragma once

#include <algorithm>

#include "kernels/core/in_parallel.h"
#include "kernels/math/float_mode.h"

namespace drover {

/// Returns `threads`, or fewer if a control group grants this process the time of fewer cores.
int within_cpu_quota(int threads);

/// OMP_NUM_THREADS if that is set, or else the cores that this process may use.
int default_threads();

/// While this object lives, set-up and analysis on its thread use that many threads. 0 means
/// `default_threads`.
class ThreadLimit {
 public:
  explicit ThreadLimit(int threads);
  ThreadLimit(const ThreadLimit&) = delete;
  ThreadLimit& operator=(const ThreadLimit&) = delete;
  ~ThreadLimit();

  /// The limit that holds on this thread.
  static int current();

 private:
  int outer_;
};

/// Calls `visit(index)` for each index below `count`, in the float mode of stepping. The threads take `block`
/// indices at a time, and one thread takes all if there are at most two blocks.
template <class Visit>
void for_each_in_parallel(std::size_t count, Visit visit, std::size_t block = 1 << 14) {
  const std::size_t blocks = (count + block - 1) / block;
  const auto visit_block = [&](std::size_t number) {
    const StandardFloatMode mode;
    for (std::size_t index = number * block; index < std::min(count, (number + 1) * block); ++index) {
      visit(index);
    }
  };
  if (blocks > 2) return in_parallel(blocks, ThreadLimit::current(), visit_block);
  for (std::size_t number = 0; number < blocks; ++number) visit_block(number);
}

}  // namespace drover
