#include "stats.h"

#include <unistd.h>

#include <cstdio>

namespace ptxrun {
namespace {

std::string json_string(const std::string& text) {
  std::string quoted = "\"";
  for (const char c : text) {
    if (c == '"' || c == '\\') quoted += '\\';
    quoted += c;
  }
  return quoted + '"';
}

std::string json_object(std::initializer_list<std::pair<const char*, u64>> fields) {
  std::string text;
  for (const auto& [name, value] : fields) {
    text += format("%s\"%s\": %lu", text.empty() ? "" : ", ", name, value);
  }
  return "{" + text + "}";
}

std::string kernel_json(const KernelStats& k) {
  return json_object({{"launches", k.launches},
                      {"threads", k.threads},
                      {"warp_instructions", k.warp_instructions},
                      {"thread_instructions", k.thread_instructions},
                      {"f64_instructions", k.f64_instructions},
                      {"global_load_bytes", k.loads.bytes},
                      {"global_load_requests", k.loads.requests},
                      {"global_load_sectors", k.loads.sectors},
                      {"global_store_bytes", k.stores.bytes},
                      {"global_store_requests", k.stores.requests},
                      {"global_store_sectors", k.stores.sectors},
                      {"global_atomics", k.global_atomics},
                      {"global_atomic_requests", k.global_atomic_requests},
                      {"shared_atomics", k.shared_atomics},
                      {"shared_bytes", k.shared_bytes},
                      {"local_bytes", k.local_bytes},
                      {"inexact_instructions", k.approximate + k.contractible + k.float_atomics},
                      {"inexact_approximate", k.approximate},
                      {"inexact_contractible", k.contractible},
                      {"inexact_float_atomics", k.float_atomics}});
}

}  // namespace

void write_stats() {
  std::string path = settings().stats_path;
  if (path.empty()) return;
  if (const size_t at = path.find("%p"); at != path.npos) path.replace(at, 2, std::to_string(getpid()));
  const Stats& s = stats();
  std::string kernels;
  u64 launches = 0, warp_instructions = 0, thread_instructions = 0;
  for (const auto& [name, k] : s.kernels) {
    kernels += (kernels.empty() ? "\n    " : ",\n    ") + json_string(name) + ": " + kernel_json(k);
    launches += k.launches, warp_instructions += k.warp_instructions,
        thread_instructions += k.thread_instructions;
  }
  const std::string totals = json_object({{"kernel_launches", launches},
                                          {"graph_launches", s.graph_launches},
                                          {"host_synchronisations", s.host_synchronisations},
                                          {"malloc_calls", s.malloc_calls},
                                          {"malloc_async_calls", s.malloc_async_calls},
                                          {"peak_device_bytes", s.peak_device_bytes},
                                          {"host_to_device_bytes", s.host_to_device_bytes},
                                          {"device_to_host_bytes", s.device_to_host_bytes},
                                          {"device_to_device_bytes", s.device_to_device_bytes},
                                          {"warp_instructions", warp_instructions},
                                          {"thread_instructions", thread_instructions}});
  std::FILE* file = std::fopen(path.c_str(), "w");
  if (file) {
    std::fprintf(file, "{\n  \"totals\": %s,\n  \"kernels\": {%s\n  }\n}\n", totals.c_str(), kernels.c_str());
  }
  if (!file || std::fclose(file) != 0) fatal("cannot write PTXRUN_STATS file " + path);
}

}  // namespace ptxrun
