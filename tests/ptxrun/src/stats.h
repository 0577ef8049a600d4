// Deterministic counters, written as JSON at exit when PTXRUN_STATS is set.
#pragma once
#include "common.h"

namespace ptxrun {

struct GlobalTraffic {
  u64 bytes = 0, requests = 0, sectors = 0;
};

struct KernelStats {
  u64 launches = 0, threads = 0, warp_instructions = 0, thread_instructions = 0, f64_instructions = 0;
  GlobalTraffic loads, stores;
  u64 global_atomics = 0, global_atomic_requests = 0, shared_atomics = 0, shared_bytes = 0, local_bytes = 0;
  u64 approximate = 0, contractible = 0, float_atomics = 0;
};

struct Stats {
  std::map<std::string, KernelStats> kernels;  // by demangled name
  u64 graph_launches = 0, host_synchronisations = 0, malloc_calls = 0, malloc_async_calls = 0;
  u64 device_bytes = 0, peak_device_bytes = 0;
  u64 host_to_device_bytes = 0, device_to_host_bytes = 0, device_to_device_bytes = 0;
};

inline Stats& stats() { return immortal<Stats>(); }
void write_stats();

}  // namespace ptxrun
