// How the CPU back end cuts a step into tasks for its threads.
#pragma once

#include <bit>
#include <functional>
#include <vector>

#include "kernels/core/layout.h"
#include "kernels/cpu/kernels.h"

namespace drover::cpu {

/// Tasks that may run in parallel.
using Tasks = std::vector<std::function<void()>>;

/// A part of a step, which ends before the next begins.
struct Phase {
  Tasks tasks;
  std::function<bool()> wanted;  ///< whether it runs in this step; null for always
};

/// One of `parts` nearly equal parts of 0 .. `size`.
Interval part_of(std::size_t size, std::size_t part, std::size_t parts);

/// Cuts a population into about 16 chunks for each thread, so that all threads finish together. `least` is
/// the fewest rows in a chunk, and a multiple of kRun.
std::vector<Chunk> plan_chunks(const Layout::Population& population, int threads, std::size_t least);

/// The least size of a band of a sort; with fewer rows, threads cost more than they save.
inline constexpr std::uint32_t kRowsPerBand = 4096;

/// Either several small replicas that one task sorts, or one replica that is sorted in `parts` bands.
struct SortShare {
  Interval slots;
  std::uint32_t parts;
};
std::vector<SortShare> share_slots(const Layout::Population& population, int threads);

/// Calls `visit(row)` for those of up to 32 rows whose keys are in the band, and returns the number of rows
/// with lower keys. They are found without branches, which could not be predicted.
template <class Visit>
std::uint32_t visit_rows_in_band(const std::uint32_t* keys, Interval rows, Interval band, Visit visit) {
  std::uint32_t before = 0;
  std::uint32_t inside = 0;
  for (std::uint32_t row = rows.begin; row < rows.end; ++row) {
    before += keys[row] < band.begin ? 1 : 0;
    inside |= (keys[row] - band.begin < band.end - band.begin ? 1U : 0U) << (row - rows.begin);
  }
  for (; inside != 0; inside &= inside - 1) visit(rows.begin + std::countr_zero(inside));
  return before;
}

}  // namespace drover::cpu
