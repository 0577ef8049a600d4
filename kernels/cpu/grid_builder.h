// Builds the grids of one population: a counting sort, which threads share by bands of cells.
#pragma once

#include "kernels/cpu/tasks.h"

namespace drover::cpu {

class GridBuilder {
 public:
  /// Keeps the references, and points `storage.entries` at its own arrays.
  GridBuilder(const Layout::Population& population, const BatchView& batch, Storage& storage,
              KeyKernel* key_kernel);

  std::size_t bytes() const;

  /// Returns the phases of building, in order. Each must end before the next begins.
  std::vector<Tasks> phases(int threads);

 private:
  bool has_grid(std::uint32_t slot) const;
  void find_keys(std::uint32_t slot, std::uint32_t part, std::uint32_t parts);
  Interval band_of(const Slot& place, std::uint32_t part, std::uint32_t parts) const;
  void sort_band(std::uint32_t slot, std::uint32_t part, std::uint32_t parts);
  void bound_runs(std::size_t part, std::size_t parts);

  const Layout::Population& population_;
  const BatchView& batch_;
  const Storage& storage_;
  KeyKernel* key_kernel_;
  ZeroedArray<std::uint32_t> keys_, starts_, rows_;
  ZeroedArray<KeySpan> spans_;
  ZeroedArray<Vec2<float>> points_;
  ZeroedArray<float> radii_;
  ZeroedArray<Bounds> runs_, long_runs_;
};

}  // namespace drover::cpu
