// Finds the grid cells of agents. Compiled once for each SIMD level, for which the compiler vectorises the
// loop.
#include "kernels/cpu/kernels.h"

namespace drover::cpu::DROVER_SIMD_LEVEL {

void find_keys(Grid grid, const Vec2<float>* __restrict positions, std::size_t runs,
               std::uint32_t* __restrict keys, KeySpan* __restrict spans) {
  for (std::size_t run = 0; run < runs; ++run, positions += kRun, keys += kRun) {
    std::uint32_t least = ~0U;
    std::uint32_t most = 0;
    for (std::uint32_t at = 0; at < kRun; ++at) {
      const std::uint32_t key = keys[at] = grid.key({positions[at].x, positions[at].y});
      least = key < least ? key : least;
      most = most < key ? key : most;
    }
    spans[run] = {least, most};
  }
}

}  // namespace drover::cpu::DROVER_SIMD_LEVEL
