// Gives each thread its own copy of the positions of a swarm that fits its cache.
//
// A swarm's gathers go to random rows, so without copies each cache line would travel between the cores
// several times in a step, and one at a time. Whole blocks travel many times faster.
#pragma once

#include <vector>

#include "kernels/core/layout.h"
#include "kernels/cpu/kernels.h"

namespace drover::cpu {

class Mirrors {
 public:
  /// Whether copies speed up the fused step of that population.
  static bool help(const Layout::Population& population, int threads);

  /// Keeps both references.
  Mirrors(const Layout::Population& population, const Storage& storage, const BatchView& batch, int threads);

  std::size_t bytes() const;
  std::size_t chunks() const { return chunks_.size(); }

  /// Runs a kernel for one chunk on the calling thread's copy. `step` must grow by one with each step, and by
  /// more if anything else has changed the positions.
  void run(PassKernel kernel, std::size_t chunk, std::int64_t step);

 private:
  static constexpr std::size_t kMostChunks = 8;

  struct alignas(64) Mirror {
    AlignedBuffer pairs;
    /// For each copy and chunk, the step whose positions it holds.
    std::array<std::array<std::int64_t, kMostChunks>, 2> steps{};
  };

  const Storage& storage_;
  const BatchView& batch_;
  std::vector<Chunk> chunks_;
  std::vector<Mirror> mirrors_;
};

}  // namespace drover::cpu
