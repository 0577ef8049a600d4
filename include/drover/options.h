// The options that all calls take.
#pragma once

#include <atomic>
#include <functional>
#include <string>

namespace drover {

/// How work is done. None of it changes a result.
struct Options {
  std::string backend = "auto";  ///< "auto", "cpu" or "cuda"
  int threads = 0;               ///< the most threads to use; 0 means all cores

  /// If set, this is called with each note, as one line, and possibly from another thread. Warnings start
  /// with "warning: ".
  std::function<void(const std::string&)> notify{};

  /// If set, the call under way returns soon after this flag becomes non-zero. A signal handler may set the
  /// flag. A long call that then has no result to return, such as making a Simulation, throws a
  /// std::exception.
  const std::atomic<int>* interrupt = nullptr;
};

}  // namespace drover
