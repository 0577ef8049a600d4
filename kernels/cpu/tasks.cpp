#include "kernels/cpu/tasks.h"

#include <algorithm>

namespace drover::cpu {

Interval part_of(std::size_t size, std::size_t part, std::size_t parts) {
  return {static_cast<std::uint32_t>(size * part / parts),
          static_cast<std::uint32_t>(size * (part + 1) / parts)};
}

std::vector<Chunk> plan_chunks(const Layout::Population& population, int threads, std::size_t least) {
  const std::size_t share = threads == 1 && least < kTile ? kMaxChunk : population.rows / threads / 16;
  const std::size_t size = std::clamp<std::size_t>(share / kTile * kTile, least, kMaxChunk);
  std::vector<Chunk> chunks;
  std::uint32_t slot = 0;
  for (std::size_t begin = 0; begin < population.rows; begin += size) {
    while (population.slots[slot].first_row + population.slots[slot].capacity <= begin) ++slot;
    const std::size_t end = std::min(begin + size, population.rows);
    chunks.push_back({static_cast<std::uint32_t>(begin), static_cast<std::uint32_t>(end), slot});
  }
  return chunks;
}

std::vector<SortShare> share_slots(const Layout::Population& population, int threads) {
  std::vector<SortShare> shares;
  const auto slots = static_cast<std::uint32_t>(population.slots.size());
  for (std::uint32_t first = 0, end = 0; first < slots; first = end) {
    const auto rows_to = [&](const Slot& last) {
      return last.first_row + last.capacity - population.slots[first].first_row;
    };
    end = first + 1;
    while (end < slots && rows_to(population.slots[end]) <= kRowsPerBand) ++end;
    shares.push_back(
        {{first, end},
         std::clamp<std::uint32_t>(population.slots[first].capacity / kRowsPerBand, 1, threads)});
  }
  return shares;
}

}  // namespace drover::cpu
