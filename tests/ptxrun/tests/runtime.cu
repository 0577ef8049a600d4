// The runtime API: memory, streams, events, graphs, devices and error codes.
// Run with PTXRUN_DEVICES=2 and PTXRUN_MEMORY_MB=64.
#include <cuda.h>

#include <algorithm>
#include <cub/device/device_radix_sort.cuh>
#include <string>
#include <thread>

#include "check.h"

__global__ void set(int* p, int value) { *p = value; }
__global__ void append(int* p, int digit) { *p = *p * 10 + digit; }
__global__ void copy(int* to, const int* from) { *to = *from; }
__global__ void __launch_bounds__(64) bounded() {}

__device__ int counter = 5;
__constant__ int table[4];
__managed__ int shared = 7;
__global__ void use_symbols() { counter += table[2] + shared++; }

struct Large {
  char tag;
  double values[100];
};
__global__ void read_large(char first, const __grid_constant__ Large large, Large copied, int index,
                           int* out) {
  copied.values[index] += first;
  *out = large.values[index] + copied.values[index] + large.tag;
}

// Whether the call returned `expected` and left it as the last error.
bool fails(cudaError_t returned, cudaError_t expected) {
  return cudaGetLastError() == expected && returned == expected;
}
bool launch_failed(cudaError_t expected) { return fails(cudaPeekAtLastError(), expected); }

struct Pinned {
  int* p;
  Pinned() { cudaMallocHost(&p, 4 * sizeof(int)), std::fill_n(p, 4, 0); }
  ~Pinned() { cudaFreeHost(p); }
  operator int*() const { return p; }  // NOLINT(google-explicit-constructor): stands for it in calls
};

struct Stream {
  cudaStream_t handle;
  explicit Stream(unsigned flags = cudaStreamNonBlocking) { cudaStreamCreateWithFlags(&handle, flags); }
  ~Stream() { cudaStreamDestroy(handle); }
  // NOLINTNEXTLINE(google-explicit-constructor): stands for it in calls
  operator cudaStream_t() const { return handle; }
};

struct Event {
  cudaEvent_t handle;
  Event() { cudaEventCreate(&handle); }
  ~Event() { cudaEventDestroy(handle); }
  // NOLINTNEXTLINE(google-explicit-constructor): stands for it in calls
  operator cudaEvent_t() const { return handle; }
};

void test_devices() {
  cudaDeviceProp properties;
  int count = 0, cooperative = 1, blocks = 0, grid = 0, threads = 0;
  cudaGetDeviceCount(&count);
  cudaGetDeviceProperties(&properties, 1);
  cudaDeviceGetAttribute(&cooperative, cudaDevAttrCooperativeLaunch, 0);
  check("device properties", count == 2 && properties.name == std::string("ptxrun emulator") &&
                                 properties.totalGlobalMem == 64 << 20 && !cooperative);
  check("invalid device", fails(cudaSetDevice(2), cudaErrorInvalidDevice));
  check("error names",
        cudaGetErrorName(cudaErrorMemoryAllocation) == std::string("cudaErrorMemoryAllocation"));
  cudaOccupancyMaxActiveBlocksPerMultiprocessor(&blocks, set, 256, 0);
  cudaOccupancyMaxPotentialBlockSize(&grid, &threads, bounded);
  check("occupancy", blocks == 6 && threads == 64 && grid == 16 * properties.multiProcessorCount);

  Buffer<int> first(1);
  cudaSetDevice(1);
  Buffer<int> second(1);
  set<<<1, 1>>>(second, 42);
  cudaMemcpyPeer(first, 0, second, 1, sizeof(int));
  cudaSetDevice(0);
  check("copy between devices", first.first() == 42);
}

void test_launches() {
  Buffer<int> out(1);
  set<<<0, 1>>>(out, 1);
  check("empty grid", launch_failed(cudaErrorInvalidConfiguration));
  set<<<1, dim3(32, 33)>>>(out, 1);
  check("block too large", launch_failed(cudaErrorInvalidConfiguration));
  set<<<dim3(1, 65536), 1>>>(out, 1);
  check("grid too tall", launch_failed(cudaErrorInvalidConfiguration));
  bounded<<<1, 65>>>();
  check("launch bounds", launch_failed(cudaErrorInvalidValue));
  set<<<1, 1, 60000>>>(out, 1);
  check("too much shared memory", launch_failed(cudaErrorInvalidValue));
  cudaFuncSetAttribute(set, cudaFuncAttributeMaxDynamicSharedMemorySize, 60000);
  set<<<1, 1, 60000>>>(out, 2);
  check("more shared memory on request", out.first() == 2);

  int value = 3;
  void* arguments[] = {&out.data, &value};
  cudaLaunchKernel(set, 1, 1, arguments, 0, nullptr);
  check("cudaLaunchKernel", out.first() == 3);
  const cudaLaunchConfig_t config{1, 1};
  cudaLaunchKernelEx(&config, set, out.data, 4);
  check("cudaLaunchKernelEx", out.first() == 4);
  check("cooperative launch",
        fails(cudaLaunchCooperativeKernel(set, 1, 1, arguments, 0, nullptr), cudaErrorNotSupported));
  Large large{1};
  large.values[77] = 20;
  read_large<<<1, 1>>>(100, large, large, 77, out);
  check("large parameters", out.first() == 141);
}

void test_memory() {
  size_t before, after, total;
  void *big, *more;
  cudaMemGetInfo(&before, &total);
  cudaMalloc(&big, 40 << 20);
  cudaMemGetInfo(&after, &total);
  check("cudaMemGetInfo", before == total && before - after == 40 << 20);
  check("out of memory", fails(cudaMalloc(&more, 40 << 20), cudaErrorMemoryAllocation) && !more &&
                             fails(cudaMallocAsync(&more, ~size_t(0), nullptr), cudaErrorMemoryAllocation));
  cudaFreeAsync(big, nullptr);
  check("freed memory is available",
        cudaMalloc(&more, 40 << 20) == cudaSuccess && cudaFree(more) == cudaSuccess);
  check("double free", fails(cudaFree(more), cudaErrorInvalidValue));

  int host[6] = {1, 2, 3, 4, 5, 6}, back[4] = {};
  Buffer<int> small(2);
  check("fresh memory is poisoned", small.first() == int(0xCDCDCDCD));
  check("copy past the end",
        fails(cudaMemcpy(small, host, sizeof host, cudaMemcpyHostToDevice), cudaErrorInvalidValue));
  check("copy in the wrong direction",
        fails(cudaMemcpy(small, host, 4, cudaMemcpyDeviceToHost), cudaErrorInvalidValue));
  size_t pitch;
  cudaMallocPitch(&big, &pitch, 12, 2);
  cudaMemcpy2D(big, pitch, host, 12, 12, 2, cudaMemcpyHostToDevice);
  cudaMemset2D(big, pitch, 0, 4, 2);
  cudaMemcpy2D(back, 8, big, pitch, 8, 2, cudaMemcpyDefault);
  cudaFree(big);
  check("two-dimensional copy and fill", back[0] == 0 && back[1] == 2 && back[2] == 0 && back[3] == 5);

  shared += 3;
  cudaMemcpyToSymbol(table, host, 2 * sizeof(int), sizeof(int));
  use_symbols<<<1, 1>>>();
  cudaMemcpyFromSymbol(back, counter, sizeof(int));
  check("symbols", back[0] == 17 && shared == 11 &&
                       fails(cudaMemcpyToSymbol(table, host, sizeof host), cudaErrorInvalidValue) &&
                       fails(cudaMemcpyToSymbol(host, host, 4), cudaErrorInvalidSymbol));

  int* managed;
  cudaMallocManaged(&managed, sizeof(int));
  cudaHostRegister(host, sizeof host, cudaHostRegisterDefault);
  *managed = 9;
  copy<<<1, 1>>>(host + 5, managed);
  auto type_of = [](const void* p) {
    cudaPointerAttributes attributes;
    cudaPointerGetAttributes(&attributes, p);
    return attributes.type;
  };
  check("pointer attributes",
        type_of(managed) == cudaMemoryTypeManaged && type_of(host) == cudaMemoryTypeHost &&
            type_of(small) == cudaMemoryTypeDevice && type_of(back) == cudaMemoryTypeUnregistered);
  check("managed and registered memory",
        host[5] == 9 && cudaHostUnregister(host) == cudaSuccess && cudaFree(managed) == cudaSuccess);
}

void test_streams() {
  Stream a, b, blocking(cudaStreamDefault);
  Event start, done;
  Pinned host;
  Buffer<int> x(std::vector<int>(1));

  set<<<1, 1, 0, a>>>(x, 1);
  cudaMemcpyAsync(host, x, sizeof(int), cudaMemcpyDeviceToHost, a);
  const int early = host[0];
  cudaStreamSynchronize(a);
  check("data is stale until a synchronisation", early == 0 && host[0] == 1);

  set<<<1, 1, 0, a>>>(x, 2);
  copy<<<1, 1, 0, b>>>(host, x);
  cudaDeviceSynchronize();
  check("a missing wait between streams shows", host[0] == 1);

  cudaEventRecord(start, a);
  set<<<1, 1, 0, a>>>(x, 3);
  cudaEventRecord(done, a);
  cudaStreamWaitEvent(b, done);
  copy<<<1, 1, 0, b>>>(host, x);
  cudaStreamSynchronize(b);
  float milliseconds = -1;
  check("events order streams",
        host[0] == 3 && cudaEventElapsedTime(&milliseconds, start, done) == cudaSuccess && milliseconds > 0);

  append<<<1, 1, 0, blocking>>>(x, 4);
  append<<<1, 1, 0, cudaStreamLegacy>>>(x, 5);
  append<<<1, 1, 0, blocking>>>(x, 6);
  cudaMemcpyAsync(host, x, sizeof(int), cudaMemcpyDeviceToHost, cudaStreamLegacy);
  cudaStreamSynchronize(cudaStreamLegacy);
  check("the legacy stream waits for blocking streams", host[0] == 3456);

  set<<<1, 1, 0, blocking>>>(x, 7);
#ifdef CUDA_API_PER_THREAD_DEFAULT_STREAM
  check("the per-thread stream waits for no other", x.first() == 3456);
#else
  check("the default stream is the legacy stream", x.first() == 7);
#endif

  int pageable = 8;
  cudaMemcpyAsync(x, &pageable, sizeof(int), cudaMemcpyHostToDevice, a);
  pageable = 0;
  cudaMemcpyAsync(host, x, sizeof(int), cudaMemcpyDeviceToHost, a);
  cudaLaunchHostFunc(
      a, [](void* p) { *static_cast<int*>(p) *= 2; }, host);
  const cudaError_t first = cudaStreamQuery(a);
  while (cudaStreamQuery(a) == cudaErrorNotReady) {
  }
  check("pageable copies, host functions and polling", first == cudaErrorNotReady && host[0] == 16);

  cudaStream_t gone;
  cudaStreamCreate(&gone);
  set<<<1, 1, 0, gone>>>(x, 9);
  cudaStreamDestroy(gone);
  cudaDeviceSynchronize();
  check("a destroyed stream finishes its work",
        x.first() == 9 && fails(cudaStreamSynchronize(gone), cudaErrorInvalidResourceHandle));

  std::vector<std::thread> threads;
  threads.reserve(4);
  for (int t = 0; t < 4; ++t) {
    threads.emplace_back([&, t] {
      for (int i = 1; i <= 3000; ++i) set<<<1, 1, 0, cudaStreamPerThread>>>(host + t, i);
      cudaStreamSynchronize(cudaStreamPerThread);
    });
  }
  for (auto& thread : threads) thread.join();
  check("several host threads", std::count(host.p, host.p + 4, 3000) == 4);
}

template <class Body>
cudaError_t capture(cudaStream_t stream, cudaGraph_t* graph, Body body) {
  cudaStreamBeginCapture(stream, cudaStreamCaptureModeGlobal);
  body();
  return cudaStreamEndCapture(stream, graph);
}

void replay(cudaGraph_t graph, cudaStream_t stream, int times) {
  cudaGraphExec_t executable;
  cudaGraphInstantiate(&executable, graph);
  cudaGraphDestroy(graph);
  while (times--) cudaGraphLaunch(executable, stream);
  cudaGraphExecDestroy(executable);
  cudaStreamSynchronize(stream);
}

void test_graphs() {
  Stream a, b, blocking(cudaStreamDefault);
  Event fork, join;
  Pinned host;
  cudaGraph_t graph;
  int digit = 1;
  size_t nodes = 0;
  capture(a, &graph, [&] {
    append<<<1, 1, 0, a>>>(host, digit);
    cudaEventRecord(fork, a);
    cudaStreamWaitEvent(b, fork);
    append<<<1, 1, 0, b>>>(host, ++digit);
    cudaEventRecord(join, b);
    cudaStreamWaitEvent(a, join);
    cudaLaunchHostFunc(
        a, [](void* p) { ++*static_cast<int*>(p); }, host);
  });
  cudaGraphGetNodes(graph, nullptr, &nodes);
  check("capture runs nothing", cudaDeviceSynchronize() == cudaSuccess && host[0] == 0 && nodes == 3);
  digit = 9;
  replay(graph, a, 3);
  check("a graph keeps its arguments and order", host[0] == 131313);

  auto keys = random_values<unsigned>(20000);
  Buffer<unsigned> in(keys), out(keys.size());
  cudaDeviceSynchronize();
  capture(a, &graph, [&] {
    void* scratch = nullptr;
    size_t bytes = 0;
    cub::DeviceRadixSort::SortKeys(scratch, bytes, in.data, out.data, keys.size(), 0, 32, a);
    cudaMallocAsync(&scratch, bytes, a);
    cub::DeviceRadixSort::SortKeys(scratch, bytes, in.data, out.data, keys.size(), 0, 32, a);
    cudaFreeAsync(scratch, a);
  });
  replay(graph, a, 2);
  std::sort(keys.begin(), keys.end());
  check("a CUB sort and its scratch space in a graph", out.get() == keys);

  cudaGraphExec_t executable;
  cudaGraphExecUpdateResultInfo info;
  capture(a, &graph, [&] { set<<<1, 1, 0, a>>>(host, 1); });
  cudaGraphInstantiate(&executable, graph);
  capture(a, &graph, [&] { set<<<1, 1, 0, a>>>(host, 2); });
  cudaGraphExecUpdate(executable, graph, &info);
  cudaGraphLaunch(executable, a);
  cudaStreamSynchronize(a);
  capture(a, &graph, [] {});
  check("updating a graph", host[0] == 2 && fails(cudaGraphExecUpdate(executable, graph, &info),
                                                  cudaErrorGraphExecUpdateFailure));

  auto spoils = [&](const char* name, cudaStream_t stream, cudaError_t expected, auto call) {
    bool refused = false;
    const cudaError_t ended = capture(stream, &graph, [&] {
      refused = fails(call(), expected);
      set<<<1, 1, 0, stream>>>(host, 0);
      refused &= launch_failed(cudaErrorStreamCaptureInvalidated);
    });
    check(name, fails(ended, cudaErrorStreamCaptureInvalidated) && refused && !graph);
  };
  void* p;
  spoils("cudaMalloc during capture", a, cudaErrorStreamCaptureUnsupported,
         [&] { return cudaMalloc(&p, 4); });
  spoils("stream synchronisation during capture", a, cudaErrorStreamCaptureUnsupported,
         [&] { return cudaStreamSynchronize(a); });
  spoils("device synchronisation during capture", a, cudaErrorStreamCaptureUnsupported,
         [&] { return cudaDeviceSynchronize(); });
  spoils("the legacy stream during capture", blocking, cudaErrorStreamCaptureImplicit,
         [&] { return cudaMemsetAsync(out, 0, 4, cudaStreamLegacy); });
  spoils("waiting for a captured event", a, cudaErrorCapturedEvent,
         [&] { return cudaEventRecord(fork, a), cudaEventSynchronize(fork); });
  check("capturing the legacy stream",
        fails(cudaStreamBeginCapture(cudaStreamLegacy, cudaStreamCaptureModeGlobal),
              cudaErrorStreamCaptureUnsupported));
  const cudaError_t unjoined = capture(a, &graph, [&] {
    cudaEventRecord(fork, a);
    cudaStreamWaitEvent(b, fork);
    set<<<1, 1, 0, b>>>(host, 0);
  });
  check("a fork that never joins", fails(unjoined, cudaErrorStreamCaptureUnjoined));
}

template <class Function>
static Function* driver_function(const char* name) {
  void* address = nullptr;
  cudaGetDriverEntryPointByVersion(name, &address, 12040, cudaEnableDefault);
  return reinterpret_cast<Function*>(address);
}

static void test_loaded_ptx() {
  const char* text = R"(
    .version 8.0
    .target sm_75
    .address_size 64
    .visible .entry set_to_seven(.param .u64 out) {
      .reg .b64 %rd<2>;
      ld.param.u64 %rd0, [out];
      cvta.to.global.u64 %rd1, %rd0;
      st.global.u32 [%rd1], 7;
      ret;
    })";
  const auto load = driver_function<decltype(cuModuleLoadData)>("cuModuleLoadData");
  const auto find = driver_function<decltype(cuModuleGetFunction)>("cuModuleGetFunction");
  const auto launch = driver_function<decltype(cuLaunchKernel)>("cuLaunchKernel");
  CUmodule module;
  CUfunction kernel;
  Buffer<int> out(1);
  void* arguments[] = {&out.data};
  load(&module, text);
  find(&kernel, module, "set_to_seven");
  launch(kernel, 1, 1, 1, 1, 1, 1, 0, nullptr, arguments, nullptr);
  check("a kernel from PTX text", out.first() == 7);
  check("a kernel that the text lacks", find(&kernel, module, "absent") == CUDA_ERROR_NOT_FOUND);
  check("text that is not PTX", load(&module, "words") == CUDA_ERROR_INVALID_IMAGE);
  check("the driver's errors are not the runtime's last", cudaGetLastError() == cudaSuccess);
}

static void test_contexts() {
  CUcontext second;
  int device = -1;
  cudaSetDevice(1);
  driver_function<decltype(cuCtxGetCurrent)>("cuCtxGetCurrent")(&second);
  cudaSetDevice(0);
  driver_function<decltype(cuCtxSetCurrent)>("cuCtxSetCurrent")(second);
  cudaGetDevice(&device);
  check("a context brings its device back", device == 1);
  cudaSetDevice(0);
}

int main() {
  test_devices();
  test_launches();
  test_memory();
  test_streams();
  test_graphs();
  test_loaded_ptx();
  test_contexts();
  return failures != 0;
}
