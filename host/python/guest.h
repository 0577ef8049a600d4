// Lets the library run without Python's global interpreter lock (GIL), in a process that may fork or exit
// while other threads are inside a call.
#pragma once

#include <Python.h>

#include <atomic>

namespace drover::python {

/// Installs the handlers for `fork` and exit. Call it once, when the module is loaded.
void watch_forks_and_exit();

/// Releases the GIL for its lifetime, so that other Python threads can run. If the interpreter has shut down
/// meanwhile, a daemon thread blocks in the destructor until the process ends.
class WithoutGil {
 public:
  WithoutGil() : state_(PyEval_SaveThread()) {}
  WithoutGil(const WithoutGil&) = delete;
  WithoutGil& operator=(const WithoutGil&) = delete;
  ~WithoutGil();

 private:
  PyThreadState* state_;
};

/// Marks a call into the library as in progress. The process does not exit before the call has ended, since
/// that would destroy static objects that the call still uses.
class LibraryCall {
 public:
  /// When the process exits, `*interrupt` is set to 1, unless the pointer is null. With `holds_fork`, `fork`
  /// also waits for the call to end; use that for a call on a simulation that a child would inherit.
  LibraryCall(std::atomic<int>* interrupt, bool holds_fork);
  LibraryCall(const LibraryCall&) = delete;
  LibraryCall& operator=(const LibraryCall&) = delete;
  ~LibraryCall();

 private:
  friend struct Calls;
  std::atomic<int>* interrupt_;
  bool holds_fork_;
};

}  // namespace drover::python
