#include "stream.h"

namespace ptxrun {
namespace {

constexpr size_t kQueueLength = 1024;  // older work runs when a stream holds more
u64 streams_created = 0;

// Streams with work waiting, in the order in which they last received any.
struct BusyStreams : std::vector<std::shared_ptr<Stream>> {};
BusyStreams& busy_streams() { return immortal<BusyStreams>(); }

}  // namespace

void Capture::invalidate(cudaError_t error) {
  invalidated = true;
  throw error;
}

void require_no_strict_capture() {
  const cudaStreamCaptureMode own = this_thread().capture_mode;
  if (own == cudaStreamCaptureModeRelaxed) return;
  for (const auto& capture : active_captures()) {
    const bool forbids =
        capture->thread == std::this_thread::get_id()
            ? capture->mode != cudaStreamCaptureModeRelaxed
            : capture->mode == cudaStreamCaptureModeGlobal && own == cudaStreamCaptureModeGlobal;
    if (forbids) capture->invalidate(cudaErrorStreamCaptureUnsupported);
  }
}

bool Mark::reached() const { return !stream || stream->completed_ >= position; }

void Mark::finish() const {
  while (!reached()) stream->run_next();
}

Stream::Stream(unsigned flags, int priority, bool legacy)
    : id(++streams_created), priority(priority), flags(flags), legacy(legacy) {}

bool Stream::waits_for(const Stream& other) const {
  return device == other.device && legacy != other.legacy && !((flags | other.flags) & cudaStreamNonBlocking);
}

void Stream::require_usable() {
  require(!capture || !capture->invalidated, cudaErrorStreamCaptureInvalidated);
  if (!legacy) return;
  for (const auto& active : active_captures()) {
    for (const auto& stream : active->streams) {
      if (waits_for(*stream)) active->invalidate(cudaErrorStreamCaptureImplicit);
    }
  }
}

void Stream::submit(Work work, const Mark& after) {
  require_usable();
  if (capture) {
    auto& nodes = capture->graph.nodes;
    nodes.push_back({std::move(work), std::exchange(frontier, {nodes.size()})});
    return;
  }
  Task task{std::move(work.run), {}};
  if (!after.reached()) task.after.push_back(after);
  for (const auto& other : busy_streams()) {
    if (waits_for(*other)) task.after.push_back(other->end());
  }
  if (!task.run && task.after.empty()) return;
  tasks_.push_back(std::move(task));
  ++submitted_;
  std::erase(busy_streams(), shared_from_this());
  busy_streams().push_back(shared_from_this());
  if (settings().blocking || tasks_.size() > kQueueLength) run_next();
}

void Stream::run_next() {
  const auto self = shared_from_this();
  const Task task = std::move(tasks_.front());
  tasks_.pop_front();
  for (const Mark& mark : task.after) mark.finish();
  if (task.run) task.run();
  ++completed_;
  if (tasks_.empty()) std::erase(busy_streams(), self);
}

Stream& stream_for(cudaStream_t handle) {
  if (!handle) handle = this_thread().per_thread_default_stream ? cudaStreamPerThread : cudaStreamLegacy;
  if (handle != cudaStreamLegacy && handle != cudaStreamPerThread) return stream_handles()[handle];
  const bool legacy = handle == cudaStreamLegacy;
  auto& defaults = immortal<std::map<std::pair<int, std::thread::id>, std::shared_ptr<Stream>>>();
  auto& stream = defaults[{this_thread().device, legacy ? std::thread::id() : std::this_thread::get_id()}];
  if (!stream) stream = std::make_shared<Stream>(cudaStreamDefault, 0, legacy);
  return *stream;
}

// The stream that was used last goes first: a consumer that forgot to wait for its producer overtakes it.
void finish_device(int device) {
  const BusyStreams streams = busy_streams();
  // NOLINTNEXTLINE(modernize-loop-convert): clang 14 cannot parse std::views
  for (auto stream = streams.rbegin(); stream != streams.rend(); ++stream) {
    if (device == kAllDevices || (*stream)->device == device) (*stream)->finish();
  }
}

}  // namespace ptxrun
