// Which SIMD targets this processor and its operating system can run.
#include <array>

#include "kernels/cpu/cpu_backend.h"

namespace drover::cpu {

std::span<const SimdLevel> targets() {
  static const auto all = [] {
    std::array<SimdLevel, 4> list{
        {{"scalar", &scalar::find_kernel, &scalar::find_pass, &scalar::replay_trials},
         {"neon"},
         {"avx2"},
         {"avx512"}}};
#if defined(__aarch64__)
    list[1] = {"neon", &neon::find_kernel, &neon::find_pass, &neon::replay_trials, &neon::find_packed_pass};
#elif defined(__x86_64__)
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") && __builtin_cpu_supports("bmi") &&
        __builtin_cpu_supports("bmi2")) {
      list[2] = {"avx2", &avx2::find_kernel, &avx2::find_pass, &avx2::replay_trials, &avx2::find_packed_pass};
      if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl") &&
          __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512bw") &&
          __builtin_cpu_supports("avx512cd")) {
        list[3] = {"avx512", &avx512::find_kernel, &avx512::find_pass, &avx512::replay_trials,
                   &avx512::find_packed_pass};
      }
    }
#endif
    return list;
  }();
  return all;
}

}  // namespace drover::cpu
