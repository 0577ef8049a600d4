// Builds the grids of one population: a counting sort, which threads share by bands of cells.
#pragma once

#include "kernels/cpu/tasks.h"

namespace drover::cpu {

class GridBuilder {
 public:
  /// Keeps the references, and points `storage.entries` at its own arrays.
  GridBuilder(const Layout::Population& population, const BatchView& batch, Storage& storage);

  std::size_t bytes() const;

  /// Returns the phases of building, in order. Each must end before the next begins.
  std::vector<Tasks> phases(int threads);

 private:
  /// The least and the greatest key of kRun rows.
  struct Span {
    std::uint32_t least, most;
  };

  bool has_grid(std::uint32_t slot) const;
  void find_keys(std::uint32_t slot, std::uint32_t part, std::uint32_t parts);
  void sort_band(std::uint32_t slot, std::uint32_t part, std::uint32_t parts);
  void bound_runs(std::size_t part, std::size_t parts);

  const Layout::Population& population_;
  const BatchView& batch_;
  const Storage& storage_;
  std::vector<std::uint32_t> keys_, starts_, rows_;
  std::vector<Span> spans_;
  std::vector<Vec2<float>> points_;
  std::vector<float> radii_;
  std::vector<Bounds> runs_, long_runs_;
};

}  // namespace drover::cpu
