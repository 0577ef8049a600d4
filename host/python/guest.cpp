#include "host/python/guest.h"

#include <pthread.h>
#include <unistd.h>

#include <algorithm>
#include <condition_variable>
#include <mutex>
#include <vector>

namespace drover::python {

/// The library's calls that are under way.
struct Calls {
  /// Never destroyed, since threads may outlast `main`. A child of `fork` gets a new one.
  static Calls* all;

  static void before_fork() {
    std::unique_lock lock(all->mutex);
    ++all->forks_waiting;
    all->changed.wait(lock, [] { return std::ranges::none_of(all->under_way, &LibraryCall::holds_fork_); });
  }

  static void after_fork() {
    const std::lock_guard lock(all->mutex);
    --all->forks_waiting;
    all->changed.notify_all();
  }

  /// Interrupts all calls and waits for them to end. An interrupted run saves its state, as after Ctrl-C.
  static void before_exit() {
    std::unique_lock lock(all->mutex);
    all->exiting = true;
    for (const LibraryCall* call : all->under_way) {
      if (call->interrupt_ != nullptr) *call->interrupt_ = 1;
    }
    all->changed.wait(lock, [] { return all->under_way.empty(); });
  }

  std::mutex mutex;
  std::condition_variable changed;
  std::vector<const LibraryCall*> under_way;
  int forks_waiting = 0;
  bool exiting = false;
};

Calls* Calls::all = new Calls;

void watch_forks_and_exit() {
  pthread_atfork(&Calls::before_fork, &Calls::after_fork, [] { Calls::all = new Calls; });
  Calls::all->exiting = false;  // a program that embeds Python may start it again
  Py_AtExit(&Calls::before_exit);
}

WithoutGil::~WithoutGil() {
  try {
    PyEval_RestoreThread(state_);
  } catch (...) {
    // Before 3.14, Python ends a daemon thread at shutdown by unwinding its stack, which would abort the
    // process in this destructor.
    for (;;) pause();
  }
}

LibraryCall::LibraryCall(std::atomic<int>* interrupt, bool holds_fork)
    : interrupt_(interrupt), holds_fork_(holds_fork) {
  Calls& calls = *Calls::all;
  std::unique_lock lock(calls.mutex);
  calls.changed.wait(lock, [&] { return !calls.exiting && calls.forks_waiting == 0; });
  calls.under_way.push_back(this);
}

LibraryCall::~LibraryCall() {
  Calls& calls = *Calls::all;
  const std::lock_guard lock(calls.mutex);
  std::erase(calls.under_way, this);
  calls.changed.notify_all();
}

}  // namespace drover::python
