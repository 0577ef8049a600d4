// Which SIMD levels this processor and its operating system can run.
#include <algorithm>
#include <array>
#include <string_view>

#include "kernels/cpu/cpu_backend.h"
#include "kernels/cpu/interpreter.h"

namespace drover::cpu {
namespace {

bool can_run([[maybe_unused]] std::string_view level) {
#if defined(__x86_64__)
  const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
                    __builtin_cpu_supports("bmi") && __builtin_cpu_supports("bmi2");
  const bool avx512 = avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl") &&
                      __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512bw") &&
                      __builtin_cpu_supports("avx512cd");
  return level == "scalar" || (level == "avx2" ? avx2 : avx512);
#else
  return true;
#endif
}

}  // namespace

std::span<const SimdLevel> simd_levels() {
  static const auto all = [] {
    std::array<SimdLevel, 4> list{{{"scalar"}, {"neon"}, {"avx2"}, {"avx512"}}};
    const auto add = [&](const SimdLevel& level) {
      if (can_run(level.name)) {
        *std::ranges::find(list, std::string_view(level.name), &SimdLevel::name) = level;
      }
    };
#define DROVER_ADD(level)                                                                               \
  add({#level, &level::find_fused_step, &level::find_pass, &level::find_packed_pass, &level::find_keys, \
       &level::interpreter});
    DROVER_SIMD_LEVELS(DROVER_ADD)
#undef DROVER_ADD
    return list;
  }();
  return all;
}

}  // namespace drover::cpu
