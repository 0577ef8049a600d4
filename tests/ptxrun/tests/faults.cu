// One mistake per run, chosen by name. run.sh checks that each is reported.
#include <cuda_fp16.h>

#include <cassert>
#include <string>

#include "check.h"

template <class F>
__global__ void kernel(F f, int* p) {
  f(p, int(threadIdx.x));
}

#define CASE(name, pointer, ...) \
  if (wanted == name)            \
  kernel<<<1, 64>>>([] __device__([[maybe_unused]] int* p, [[maybe_unused]] int t) { __VA_ARGS__; }, pointer)

__constant__ int constants[8];

// Right only if the first warp happens to run first.
__global__ void forgets_barrier(int* out) {
  __shared__ int value;
  if (threadIdx.x == 0) value = 42;
  out[blockIdx.x * blockDim.x + threadIdx.x] = *static_cast<volatile int*>(&value);
}

int* freed() {
  int* p;
  cudaMalloc(&p, 1024);
  cudaFree(p);
  return p;
}

int* on_other_device() {
  int* p;
  cudaSetDevice(1);
  cudaMalloc(&p, 1024);
  cudaSetDevice(0);
  return p;
}

int main(int, char** argv) {
  const std::string wanted = argv[1];
  if (wanted == "count") {
    int count = -1;
    const cudaError_t error = cudaGetDeviceCount(&count);
    return std::printf("%d devices, %s\n", count, cudaGetErrorName(error)), 0;
  }
  Buffer<int> data(std::vector<int>(64));
  int host[64];

  CASE("none", data.data, p[t] = t);
  CASE("write-past-end", data.data, p[t + 1] = t);
  CASE("read-before-start", data.data, p[t] = p[t - 1]);
  CASE("shared-overrun", data.data, __shared__ int s[63]; s[t] = t; __syncthreads(); p[t] = s[t / 2]);
  CASE("local-overrun", data.data, int v[8]; for (int i = 0; i < 8; ++i) v[i] = p[i]; p[t] = v[t]);
  CASE("constant-overrun", data.data, p[t] = constants[t]);
  CASE("use-after-free", freed(), p[t] = t);
  CASE("host-pointer", host, p[t] = t);
  CASE("null-pointer", nullptr, p[t] = t);
  CASE("other-device", on_other_device(), p[t] = t);
  CASE("misaligned", data.data, *reinterpret_cast<int4*>(p + 1) = make_int4(t, t, t, t));
  CASE("divergent-lanes", data.data, if (t % 2) __syncthreads(); p[t] = t; __syncthreads(); ++p[t ^ 1]);
  CASE("divergent-warps", data.data, if (t < 32) __syncthreads(); p[t] = t; __syncthreads(); ++p[t ^ 1]);
  CASE("missing-lane", data.data, if (t % 32) p[t] = __shfl_sync(~0u, t, 1); __syncthreads(); ++p[t ^ 1]);
  CASE("wrong-mask", data.data, p[t] = __ballot_sync(0xFFFF, t));
  CASE("endless-wait", data.data, while (!*static_cast<volatile int*>(p)){});
  CASE("assertion", data.data, assert(t != 40));
  CASE("trap", data.data, if (t == 3) __trap());
  CASE("approximate", data.data, p[t] = __sinf(t));
  CASE("contractible", data.data, p[t] = t * 0.3f);
  CASE("float-atomic", data.data, atomicAdd(reinterpret_cast<float*>(p), t));
  CASE("unknown-instruction", data.data, p[t] = __half2int_rn(__hadd(__int2half_rn(t), __int2half_rn(p[t]))));
  CASE("device-malloc", data.data, *reinterpret_cast<void**>(p) = malloc(8));
  CASE("printf", data.data,
       if (t == 5) printf("%d %5.2f %s %llx %c %*d%%\n", t, 0.5f, "text", 1ull << 40, 'z', 3, 7));
  CASE("never-awaited", data.data, p[t + 64] = t);
  if (wanted == "never-awaited") std::exit(0);
  if (wanted == "device-pointer") return *static_cast<volatile int*>(data.data);
  if (wanted == "unknown-function") cudaMallocArray(nullptr, nullptr, 0);
  if (wanted == "early-free") {
    cudaStream_t other;
    cudaStreamCreateWithFlags(&other, cudaStreamNonBlocking);
    forgets_barrier<<<1, 32, 0, other>>>(data);
    cudaFreeAsync(data, nullptr);
  }
  if (wanted == "missing-barrier") {
    Buffer<int> out(8 * 256);
    forgets_barrier<<<8, 256>>>(out);
    std::puts(out.get() == std::vector<int>(out.size, 42) ? "right answer" : "wrong answer");
  }
  const cudaError_t error = cudaDeviceSynchronize();
  std::printf("finished with %s\n", cudaGetErrorName(error));
  return error;
}
