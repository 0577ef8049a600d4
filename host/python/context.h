// What the bindings share: text as bytes, and calls into the library that Ctrl-C can interrupt.
#pragma once

#include <nanobind/nanobind.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <future>
#include <mutex>
#include <utility>
#include <vector>

#include "drover/options.h"
#include "host/python/guest.h"

namespace drover::python {

namespace nb = nanobind;
using Time = std::chrono::steady_clock;

inline constexpr std::chrono::milliseconds kBetweenSignals(50);

inline std::string text_of(const nb::bytes& bytes) { return {bytes.c_str(), bytes.size()}; }
inline nb::bytes bytes_from(const std::string& text) { return nb::bytes(text.data(), text.size()); }

inline std::vector<std::string> texts_of(const std::vector<nb::bytes>& list) {
  std::vector<std::string> texts(list.size());
  std::ranges::transform(list, texts.begin(), text_of);
  return texts;
}

inline void check_signals() {
  if (PyErr_CheckSignals() != 0) throw nb::python_error();
}

/// Runs `job()` on a thread of its own, so that this one can answer signals. After Ctrl-C it sets
/// `interrupt`, and waits for the job to save its work.
template <class Job>
auto await_job(std::atomic<int>& interrupt, Job job) {
  auto result = std::async(std::launch::async, [&] {
    const LibraryCall call(&interrupt, false);
    return job();
  });
  for (const pid_t process = getpid();;) {
    {
      const WithoutGil released;
      if (result.wait_for(kBetweenSignals) == std::future_status::ready) break;
    }
    const bool raised = PyErr_CheckSignals() != 0;
    if (getpid() != process) {
      // The job's thread is not in this process, and the future's destructor would wait for it.
      static_cast<void>(std::make_unique<decltype(result)>(std::move(result)).release());
      if (raised) throw nb::python_error();
      throw std::runtime_error("a signal handler has forked; this call goes on in the parent process alone");
    }
    if (!raised) continue;
    interrupt = 1;
    {
      const WithoutGil released;
      result.wait();
    }
    throw nb::python_error();
  }
  return result.get();
}

/// The options of one call or simulation. Notes wait here, so that no other thread calls Python.
class Context {
 public:
  Context(const nb::bytes& backend, int threads) : backend_(text_of(backend)), threads_(threads) {}

  Options options(const std::atomic<int>& interrupt) const {
    return {backend_, threads_,
            [notes = notes_](const std::string& note) {
              const std::lock_guard lock(notes->mutex);
              notes->lines.push_back(note);
            },
            &interrupt};
  }

  std::vector<nb::bytes> take_notes() const {
    const std::lock_guard lock(notes_->mutex);
    std::vector<nb::bytes> taken;
    for (const std::string& line : std::exchange(notes_->lines, {})) taken.push_back(bytes_from(line));
    return taken;
  }

  /// Calls `job(options)` as `await_job` does.
  template <class Job>
  auto await(Job job) const {
    std::atomic<int> interrupt = 0;
    return await_job(interrupt, [&] { return job(options(interrupt)); });
  }

 private:
  struct Notes {
    std::mutex mutex;
    std::vector<std::string> lines;
  };

  std::string backend_;
  int threads_;
  std::shared_ptr<Notes> notes_ = std::make_shared<Notes>();
};

/// Binds the functions that each do the work of one command.
void bind_jobs(nb::module_& module);

}  // namespace drover::python
