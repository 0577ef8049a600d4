// Streams. Work waits in its stream until the host synchronises with it or with something that
// depends on it, so a missing synchronisation shows up as stale data.
#pragma once
#include <deque>
#include <functional>
#include <thread>

#include "runtime.h"

namespace ptxrun {

class Stream;

struct Work {
  cudaGraphNodeType type = cudaGraphNodeTypeEmpty;
  std::function<void()> run;
};

struct Graph {
  struct Node {
    Work work;
    std::vector<size_t> after;  // earlier nodes
  };
  std::vector<Node> nodes;
};

// A capture in progress, shared by the streams that have joined it.
struct Capture {
  u64 id;
  cudaStreamCaptureMode mode;
  std::thread::id thread = std::this_thread::get_id();
  std::vector<std::shared_ptr<Stream>> streams;  // the first began it
  Graph graph;
  bool invalidated = false;

  [[noreturn]] void invalidate(cudaError_t error);
};
inline std::vector<std::shared_ptr<Capture>>& active_captures() {
  return immortal<std::vector<std::shared_ptr<Capture>>>();
}
// Fails if a capture forbids this thread the calls that allocate or synchronise.
void require_no_strict_capture();

// A point in a stream.
struct Mark {
  std::shared_ptr<Stream> stream;
  u64 position = 0;
  bool reached() const;
  void finish() const;
};

class Stream : public std::enable_shared_from_this<Stream> {
 public:
  Stream(unsigned flags, int priority, bool legacy = false);
  // Queues the work, or adds it to the graph being captured.
  void submit(Work work, const Mark& after = {});
  Mark end() { return {shared_from_this(), submitted_}; }
  void finish() { end().finish(); }
  // Fails if work could not be submitted now.
  void require_usable();
  // The legacy default stream and blocking streams wait for each other.
  bool waits_for(const Stream& other) const;

  const u64 id;
  const int device = this_thread().device, priority;
  const unsigned flags;
  const bool legacy;
  std::shared_ptr<Capture> capture;
  std::vector<size_t> frontier;  // the captured nodes that the next one follows

 private:
  friend Mark;
  friend void finish_device(int device);
  struct Task {
    std::function<void()> run;
    std::vector<Mark> after;
  };
  void run_next();

  std::deque<Task> tasks_;
  u64 submitted_ = 0, completed_ = 0;
};

inline auto& stream_handles() { return immortal<Handles<cudaStream_t, Stream>>(); }
Stream& stream_for(cudaStream_t handle);

constexpr int kAllDevices = -1;
void finish_device(int device);

}  // namespace ptxrun
