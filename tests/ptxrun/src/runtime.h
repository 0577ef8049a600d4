// What the api_*.cpp files share. Inside an API call, a failure is a thrown cudaError_t.
#pragma once
#include <cuda_runtime_api.h>

#include <mutex>

#include "common.h"

namespace ptxrun {

// One host thread is inside the runtime at a time, and it is the one that runs the device's work.
inline std::recursive_mutex& runtime_mutex() { return immortal<std::recursive_mutex>(); }

struct ThreadState {
  int device = 0;
  cudaError_t last_error = cudaSuccess;
  cudaStreamCaptureMode capture_mode = cudaStreamCaptureModeGlobal;
  bool in_host_function = false;
  bool per_thread_default_stream = false;  // during a call through a _ptsz or _ptds name
};
ThreadState& this_thread();

void enter_runtime();

template <class Body>
cudaError_t api_call(Body body) {
  const std::lock_guard lock(runtime_mutex());
  try {
    enter_runtime();
    body();
    return cudaSuccess;
  } catch (const cudaError_t error) {
    return error == cudaErrorNotReady ? error : this_thread().last_error = error;
  }
}

void require(bool condition, cudaError_t error = cudaErrorInvalidValue);
void require_device(int device);
// Also explains on stderr: for mistakes that the error code alone would not locate.
[[noreturn]] void reject(cudaError_t error, const std::string& why);
[[noreturn]] void not_implemented(const std::string& what);

template <class T, class Value>
void set_result(T* result, Value value) {
  require(result);
  *result = value;
}

// Handles are never reused, so one that was destroyed stays invalid.
template <class Handle, class Object>
class Handles {
 public:
  Handle add(std::shared_ptr<Object> object) {
    return objects_.emplace(Handle(next_ += 16), std::move(object)).first->first;
  }
  Object& operator[](Handle handle) const {
    const auto found = objects_.find(handle);
    require(found != objects_.end(), cudaErrorInvalidResourceHandle);
    return *found->second;
  }
  void remove(Handle handle) { require(objects_.erase(handle), cudaErrorInvalidResourceHandle); }

 private:
  std::map<Handle, std::shared_ptr<Object>> objects_;
  uintptr_t next_ = 0x10000;
};

struct Region;
class Module;
const Region& symbol_region(const void* symbol);                // api_launch.cpp
const void* register_kernel(Module& module, const char* name);  // api_launch.cpp
void free_device_allocations(int device);                       // api_memory.cpp

// Also exports `name` as programs built with --default-stream per-thread spell it.
template <auto kFunction>
struct WithPerThreadStream;
template <class... Arguments, cudaError_t (*kFunction)(Arguments...)>
struct WithPerThreadStream<kFunction> {
  static cudaError_t call(Arguments... arguments) {
    this_thread().per_thread_default_stream = true;
    const cudaError_t error = kFunction(arguments...);
    this_thread().per_thread_default_stream = false;
    return error;
  }
};
#define PER_THREAD_ALIAS(name, suffix)                                                 \
  decltype(name)* resolve_##name() { return ptxrun::WithPerThreadStream<name>::call; } \
  [[gnu::ifunc("resolve_" #name)]] decltype(name) name##suffix;

}  // namespace ptxrun
