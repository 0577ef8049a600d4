// Lets the library work without the GIL in a process that may fork, or exit while daemon threads are in a
// call.
#pragma once

#include <Python.h>

#include <atomic>

namespace drover::python {

/// Once, when the module is loaded.
void watch_forks_and_exit();

/// Lets other Python threads run while it lives. A daemon thread whose interpreter has ended meanwhile stays
/// in the destructor until the process ends.
class WithoutGil {
 public:
  WithoutGil() : state_(PyEval_SaveThread()) {}
  WithoutGil(const WithoutGil&) = delete;
  WithoutGil& operator=(const WithoutGil&) = delete;
  ~WithoutGil();

 private:
  PyThreadState* state_;
};

/// Marks a call into the library as under way. The process does not exit before it has ended, since that
/// would destroy the library's static objects under it.
class LibraryCall {
 public:
  /// The exit sets `interrupt`, if there is one. With `holds_fork`, for a call that uses a simulation which a
  /// child would inherit, `fork` waits for the end of the call too.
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
