// Minimal test support: named cases that print "ok NAME" or "FAIL NAME".
#pragma once
#include <cuda_runtime.h>

#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <random>
#include <vector>

inline int failures = 0;

inline void check(const char* name, bool ok) {
  const cudaError_t error = cudaDeviceSynchronize();
  ok = ok && error == cudaSuccess && cudaGetLastError() == cudaSuccess;
  std::printf("%s %s\n", ok ? "ok" : "FAIL", name);
  std::fflush(stdout);
  failures += !ok;
}

// A device array that converts to a pointer.
template <class T>
struct Buffer {
  T* data = nullptr;
  size_t size;
  explicit Buffer(size_t n) : size(n) { cudaMalloc(&data, n * sizeof(T)); }
  explicit Buffer(const std::vector<T>& host) : Buffer(host.size()) {
    cudaMemcpy(data, host.data(), size * sizeof(T), cudaMemcpyHostToDevice);
  }
  Buffer(const Buffer&) = delete;
  ~Buffer() { cudaFree(data); }
  operator T*() const { return data; }  // NOLINT(google-explicit-constructor): stands for it in calls
  std::vector<T> get(size_t n) const {
    std::vector<T> host(n);
    cudaMemcpy(host.data(), data, n * sizeof(T), cudaMemcpyDeviceToHost);
    return host;
  }
  std::vector<T> get() const { return get(size); }
  T first() const { return get(1)[0]; }
};

// Random integers below `limit` (0: the whole range of T).
template <class T>
std::vector<T> random_values(size_t n, unsigned long long limit = 0) {
  static std::mt19937_64 engine(1);
  std::vector<T> values(n);
  for (T& v : values) v = T(limit ? engine() % limit : engine());
  return values;
}
