// Stores the agents of a population by position. The order changes no result.
//
// It follows a Hilbert curve through each square tile, so that the agents of one SIMD vector lie close
// together. The tiles are taken in strips along x, so that a thread's agents are also those in its band of
// the grid's cells.
#pragma once

#include "kernels/cpu/tasks.h"

namespace drover::cpu {

class PositionSorter {
 public:
  /// Keeps the references.
  PositionSorter(const Layout::Population& population, const BatchView& batch, const Storage& storage,
                 int threads);

  std::size_t bytes() const { return bytes_in(order_, spare_); }

  /// Returns the phases that sort all running replicas, in order. Each must end before the next begins.
  std::vector<Tasks> phases();

  /// Sorts one replica now.
  void sort(std::uint32_t slot);

 private:
  /// The first digit of the distance along the curve, by which threads divide a replica among them.
  static constexpr int kDigitBits = 11;
  using DigitCounts = std::array<std::uint32_t, 1 << kDigitBits>;

  /// What one thread knows of its rows of a replica.
  struct alignas(64) Part {
    Vec2<float> low, high;
    DigitCounts counts;
    Interval sorts;  ///< the places in the order that it sorts by the other digits
  };

  /// One thread's part in one replica.
  struct Work {
    const Slot& slot;
    std::span<Part> parts;
    std::uint32_t part;

    Interval rows() const;
  };

  std::size_t stages() const;
  void run(std::size_t stage, const Work& work);
  void find_box(const Work& work);
  void find_distances(const Work& work);
  void divide(const Work& work);
  void sort_part(const Work& work);
  template <class Cell>
  void permute(Cell* column, bool returning, const Work& work);

  const Layout::Population& population_;
  const BatchView& batch_;
  const Storage& storage_;
  std::vector<SortShare> shares_;
  std::vector<std::vector<Part>> parts_;  ///< for each share

  /// Items are a distance in the upper half and a row in the lower.
  ZeroedArray<std::uint64_t> order_, spare_;
};

}  // namespace drover::cpu
