#include "kernels/cpu/thread_pool.h"

#include <omp.h>
#include <pthread.h>

#include <algorithm>
#include <ctime>
#include <limits>
#include <thread>

#include "kernels/core/writer_clock.h"
#include "kernels/cpu/thread_number.h"
#include "kernels/math/float_mode.h"

namespace drover::cpu {
namespace {

constexpr std::uint64_t kOver = ~std::uint64_t{0};

thread_local int serving_thread = kAlone;

/// Spins for a few microseconds, then offers the core to whoever is being waited for.
std::uint64_t wait_for_change(const std::atomic<std::uint64_t>& value, std::uint64_t old) {
  constexpr unsigned kSpins = 4000;
  for (unsigned spins = 0;; ++spins) {
    const std::uint64_t now = value.load(std::memory_order_acquire);
    if (now != old) return now;
    if (spins >= kSpins) std::this_thread::yield();
  }
}

double seconds_of(clockid_t clock) {
  timespec time{};
  clock_gettime(clock, &time);
  return static_cast<double>(time.tv_sec) + 1e-9 * static_cast<double>(time.tv_nsec);
}

/// A child of `fork` has none of its parent's threads, and OpenMP would wait for them for ever.
[[maybe_unused]] const int kForkHandler =
    pthread_atfork([] { omp_pause_resource_all(omp_pause_hard); }, nullptr, nullptr);

}  // namespace

int thread_number() { return serving_thread; }

void ThreadPool::run(const std::function<void(std::size_t)>& work, const std::function<bool()>& between) {
  const auto run_alone = [&](const std::function<bool()>& goes_on) {
    const StandardFloatMode mode;
    do {
      for (std::size_t task = 0; task < claims_.size(); ++task) work(task);
    } while (goes_on());
  };
  if (threads() == 1) return run_alone(between);

  bool more = true;
  double start = 0;
  std::int64_t rounds = 0;
  const std::function<bool()> within_sample = [&] {
    more = between();
    ++rounds;
    return more && seconds_of(CLOCK_MONOTONIC) - start < governor_.seconds_to_decision();
  };
  while (more) {
    start = seconds_of(CLOCK_MONOTONIC);
    rounds = 0;
    Governor::TimingSample sample;
    if (governor_.threads() == 1) {
      run_alone(within_sample);
    } else {
      sample = run_together(work, within_sample);
    }
    sample.seconds = seconds_of(CLOCK_MONOTONIC) - start;
    sample.rounds = rounds;
    governor_.record(sample);
  }
}

Governor::TimingSample ThreadPool::run_together(const std::function<void(std::size_t)>& work,
                                                const std::function<bool()>& between) {
  round_.value = claims_.front().value.load();
  const auto writer_seconds = [clock = WriterClock::current()] {
    return clock == WriterClock::kNone ? 0 : seconds_of(clock);
  };
  const double before = writer_seconds();
  double sum = 0;
  double least = std::numeric_limits<double>::infinity();
#pragma omp parallel num_threads(governor_.threads()) reduction(+ : sum) reduction(min : least)
  {
    const double start = seconds_of(CLOCK_THREAD_CPUTIME_ID);
    serving_thread = omp_get_thread_num();
    serve(serving_thread, omp_get_num_threads(), work, between);
    serving_thread = kAlone;
    sum = least = seconds_of(CLOCK_THREAD_CPUTIME_ID) - start;
  }
  return {.cpu_seconds = sum,
          .writer_seconds = std::max(writer_seconds() - before, 0.0),
          .worst_shortfall = sum / governor_.threads() - least};
}

void ThreadPool::serve(int thread, int threads, const std::function<void(std::size_t)>& work,
                       const std::function<bool()>& between) {
  const StandardFloatMode mode;
  const std::size_t tasks = claims_.size();
  const auto share_begin = [&](int owner) { return tasks * owner / threads; };
  for (std::uint64_t round = round_.value.load(); round != kOver;
       round = wait_for_change(round_.value, round)) {
    std::size_t done = 0;
    // Fails for a task that is taken, and for every task if this thread's round is out of date.
    const auto take = [&](std::size_t task) {
      std::uint64_t expected = round;
      std::atomic<std::uint64_t>& claim = claims_[task].value;
      if (claim.load() != round || !claim.compare_exchange_strong(expected, round + 1)) return false;
      work(task);
      ++done;
      return true;
    };
    for (std::size_t task = share_begin(thread); task < share_begin(thread + 1); ++task) take(task);
    // Steals tasks from the far end of another thread's share, until it meets one that is already taken.
    // Returns whether it came to the share's start.
    const auto steal_from = [&](int owner) {
      std::size_t task = share_begin(owner + 1);
      while (task > share_begin(owner) && take(task - 1)) --task;
      return task == share_begin(owner);
    };
    // A thread looks only at the shares 1, 2, 4, ... ahead of its own, since looking at all would cost the
    // square of their number. None is left undone: whoever takes a share's first task also looks at the next
    // share.
    for (int ahead = 1; ahead < threads; ahead *= 2) {
      for (int other = ahead; other < threads && steal_from((thread + other) % threads);) ++other;
    }
    if (done > 0 && done_.value.fetch_add(done) + done == tasks) {
      done_.value = 0;
      round_.value = between() ? round + 1 : kOver;
    }
  }
}

}  // namespace drover::cpu
