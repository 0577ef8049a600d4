// Streams, events, host functions and synchronisation.
#include <chrono>

#include "stats.h"
#include "stream.h"

using namespace ptxrun;

namespace {

using Clock = std::chrono::steady_clock;
constexpr int kGreatestPriority = -5;

struct Event {
  unsigned flags;
  int device = this_thread().device;
  Mark mark;                                // of the last recording outside a capture
  std::shared_ptr<Clock::time_point> time;  // set when the mark is reached
  std::shared_ptr<Capture> capture;         // if the last recording was captured
  std::vector<size_t> frontier;
};

auto& events() { return immortal<Handles<cudaEvent_t, Event>>(); }

// What the host has to wait for, if it may.
Mark awaited(cudaStream_t handle) {
  Stream& stream = stream_for(handle);
  if (stream.capture) stream.capture->invalidate(cudaErrorStreamCaptureUnsupported);
  stream.submit({});
  require_no_strict_capture();
  return stream.end();
}

Mark awaited(cudaEvent_t handle) {
  const Event& event = events()[handle];
  if (event.capture) event.capture->invalidate(cudaErrorCapturedEvent);
  require_no_strict_capture();
  return event.mark;
}

void synchronise(const Mark& mark) {
  ++stats().host_synchronisations;
  mark.finish();
}

// The first query of unfinished work says so and runs it, so that polling ends.
void query(const Mark& mark) {
  const bool ready = mark.reached();
  mark.finish();
  require(ready, cudaErrorNotReady);
}

void submit_host_function(Stream& stream, const std::function<void()>& function) {
  stream.submit({cudaGraphNodeTypeHost, [function] {
                   this_thread().in_host_function = true;
                   function();
                   this_thread().in_host_function = false;
                 }});
}

void wait_for_captured_event(Stream& stream, const Event& event) {
  Capture& capture = *event.capture;
  require(!capture.streams.empty());  // it has ended
  require(!capture.invalidated, cudaErrorStreamCaptureInvalidated);
  if (stream.legacy) capture.invalidate(cudaErrorStreamCaptureImplicit);
  if (stream.capture && stream.capture != event.capture) {
    capture.invalidated = true, stream.capture->invalidate(cudaErrorStreamCaptureMerge);
  }
  if (!stream.capture) stream.capture = event.capture, capture.streams.push_back(stream.shared_from_this());
  for (const size_t node : event.frontier) {
    if (!std::ranges::count(stream.frontier, node)) stream.frontier.push_back(node);
  }
}

}  // namespace

extern "C" {

cudaError_t cudaDeviceSynchronize() {
  return api_call([] {
    for (const auto& capture : active_captures()) {
      if (capture->streams[0]->device == this_thread().device) {
        capture->invalidate(cudaErrorStreamCaptureUnsupported);
      }
    }
    ++stats().host_synchronisations;
    finish_device(this_thread().device);
  });
}

cudaError_t cudaDeviceGetStreamPriorityRange(int* least, int* greatest) {
  return api_call([&] {
    if (least) *least = 0;
    if (greatest) *greatest = kGreatestPriority;
  });
}

cudaError_t cudaStreamCreateWithPriority(cudaStream_t* stream, unsigned flags, int priority) {
  return api_call([&] {
    require(stream && flags <= cudaStreamNonBlocking);
    *stream =
        stream_handles().add(std::make_shared<Stream>(flags, std::clamp(priority, kGreatestPriority, 0)));
  });
}
cudaError_t cudaStreamCreateWithFlags(cudaStream_t* stream, unsigned flags) {
  return cudaStreamCreateWithPriority(stream, flags, 0);
}
cudaError_t cudaStreamCreate(cudaStream_t* stream) {
  return cudaStreamCreateWithFlags(stream, cudaStreamDefault);
}
cudaError_t cudaStreamDestroy(cudaStream_t stream) {
  return api_call([&] { stream_handles().remove(stream); });
}

cudaError_t cudaStreamGetFlags(cudaStream_t stream, unsigned* flags) {
  return api_call([&] { set_result(flags, stream_for(stream).flags); });
}
cudaError_t cudaStreamGetPriority(cudaStream_t stream, int* priority) {
  return api_call([&] { set_result(priority, stream_for(stream).priority); });
}
cudaError_t cudaStreamGetDevice(cudaStream_t stream, int* device) {
  return api_call([&] { set_result(device, stream_for(stream).device); });
}
cudaError_t cudaStreamGetId(cudaStream_t stream, unsigned long long* id) {
  return api_call([&] { set_result(id, stream_for(stream).id); });
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
  return api_call([&] { synchronise(awaited(stream)); });
}
cudaError_t cudaStreamQuery(cudaStream_t stream) {
  return api_call([&] { query(awaited(stream)); });
}

cudaError_t cudaStreamWaitEvent(cudaStream_t handle, cudaEvent_t event_handle, unsigned flags) {
  return api_call([&] {
    if (flags) not_implemented("cudaStreamWaitEvent with flags");
    Stream& stream = stream_for(handle);
    const Event& event = events()[event_handle];
    if (event.capture) {
      wait_for_captured_event(stream, event);
    } else if (!stream.capture) {
      stream.submit({}, event.mark);
    } else if (event.mark.stream) {
      stream.capture->invalidate(cudaErrorStreamCaptureIsolation);
    }
  });
}

cudaError_t cudaLaunchHostFunc(cudaStream_t stream, cudaHostFn_t function, void* data) {
  return api_call([&] {
    require(function);
    submit_host_function(stream_for(stream), [=] { function(data); });
  });
}

cudaError_t cudaStreamAddCallback(cudaStream_t handle, cudaStreamCallback_t callback, void* data,
                                  unsigned flags) {
  return api_call([&] {
    require(callback && !flags);
    Stream& stream = stream_for(handle);
    if (stream.capture) stream.capture->invalidate(cudaErrorStreamCaptureUnsupported);
    submit_host_function(stream, [=] { callback(handle, cudaSuccess, data); });
  });
}

cudaError_t cudaEventCreateWithFlags(cudaEvent_t* event, unsigned flags) {
  return api_call([&] {
    require(event && !(flags & ~(cudaEventBlockingSync | cudaEventDisableTiming | cudaEventInterprocess)));
    *event = events().add(std::make_shared<Event>(Event{flags}));
  });
}
cudaError_t cudaEventCreate(cudaEvent_t* event) { return cudaEventCreateWithFlags(event, cudaEventDefault); }
cudaError_t cudaEventDestroy(cudaEvent_t event) {
  return api_call([&] { events().remove(event); });
}

cudaError_t cudaEventRecordWithFlags(cudaEvent_t handle, cudaStream_t stream_handle, unsigned flags) {
  return api_call([&] {
    if (flags) not_implemented("cudaEventRecordWithFlags with flags");
    Event& event = events()[handle];
    Stream& stream = stream_for(stream_handle);
    require(event.device == stream.device, cudaErrorInvalidResourceHandle);
    stream.require_usable();
    event.capture = stream.capture, event.frontier = stream.frontier;
    if (stream.capture) return;
    event.time = std::make_shared<Clock::time_point>();
    stream.submit({cudaGraphNodeTypeEventRecord, [time = event.time] { *time = Clock::now(); }});
    event.mark = stream.end();
  });
}
cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream) {
  return cudaEventRecordWithFlags(event, stream, 0);
}

cudaError_t cudaEventSynchronize(cudaEvent_t event) {
  return api_call([&] { synchronise(awaited(event)); });
}
cudaError_t cudaEventQuery(cudaEvent_t event) {
  return api_call([&] { query(awaited(event)); });
}

// The time that the host spent emulating.
cudaError_t cudaEventElapsedTime(float* milliseconds, cudaEvent_t start_handle, cudaEvent_t end_handle) {
  return api_call([&] {
    const Event &start = events()[start_handle], &end = events()[end_handle];
    require(!start.capture && !end.capture, cudaErrorCapturedEvent);
    require(start.time && end.time && !((start.flags | end.flags) & cudaEventDisableTiming),
            cudaErrorInvalidResourceHandle);
    const bool ready = end.mark.reached();
    start.mark.finish();
    end.mark.finish();
    require(ready, cudaErrorNotReady);
    set_result(milliseconds,
               std::max(0.f, std::chrono::duration<float, std::milli>(*end.time - *start.time).count()));
  });
}

PER_THREAD_ALIAS(cudaStreamGetFlags, _ptsz)
PER_THREAD_ALIAS(cudaStreamGetPriority, _ptsz)
PER_THREAD_ALIAS(cudaStreamGetDevice, _ptsz)
PER_THREAD_ALIAS(cudaStreamGetId, _ptsz)
PER_THREAD_ALIAS(cudaStreamSynchronize, _ptsz)
PER_THREAD_ALIAS(cudaStreamQuery, _ptsz)
PER_THREAD_ALIAS(cudaStreamWaitEvent, _ptsz)
PER_THREAD_ALIAS(cudaStreamAddCallback, _ptsz)
PER_THREAD_ALIAS(cudaLaunchHostFunc, _ptsz)
PER_THREAD_ALIAS(cudaEventRecord, _ptsz)
PER_THREAD_ALIAS(cudaEventRecordWithFlags, _ptsz)

}  // extern "C"
