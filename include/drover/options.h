#pragma once

#include <atomic>
#include <functional>
#include <string>

namespace drover {

/// How work is done. None of it changes a result.
struct Options {
  std::string backend = "auto";  ///< or "cpu" or "cuda"
  int threads = 0;               ///< the most; 0 is all cores

  /// Optional: gets each note, as one line. Warnings start with "warning: ". Another thread may call it.
  std::function<void(const std::string&)> notify{};

  /// Optional: once this is not 0, the call under way soon returns. A signal handler may set it. A long
  /// call that has no result to return then, such as making a Simulation, throws a std::exception.
  const std::atomic<int>* interrupt = nullptr;
};

}  // namespace drover
