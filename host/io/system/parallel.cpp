#include "host/io/system/parallel.h"

#include <omp.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <utility>

#include "host/io/system/control_groups.h"

namespace drover {
namespace {

thread_local int thread_limit = 0;

}  // namespace

int within_cpu_quota(int threads) {
  // The quota is rounded down, since the system stops all threads together once it has been used up.
  static const double cores = std::max(std::floor(cpu_quota()), 1.0);
  return static_cast<int>(std::min<double>(threads, cores));
}

int default_threads() {
  const int threads = omp_get_max_threads();
  return std::getenv("OMP_NUM_THREADS") != nullptr ? threads : within_cpu_quota(threads);
}

ThreadLimit::ThreadLimit(int threads) : outer_(std::exchange(thread_limit, threads)) {}

ThreadLimit::~ThreadLimit() { thread_limit = outer_; }

int ThreadLimit::current() { return thread_limit > 0 ? thread_limit : default_threads(); }

}  // namespace drover
