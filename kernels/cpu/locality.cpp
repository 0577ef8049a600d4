#include "kernels/cpu/locality.h"

#include <algorithm>

#include "kernels/core/in_parallel.h"
#include "kernels/core/tree_order.h"

namespace drover::cpu {

// `tree_order` stores each agent near the one that its first link names, and is cut into groups of kGroupRows
// rows. Each group is then sorted by which groups read its agents through the second link, so that agents
// which are read together share cache lines.
std::vector<std::uint32_t> local_order(std::span<const std::int32_t> first,
                                       std::span<const std::int32_t> second, int threads) {
  std::vector<std::uint32_t> order = tree_order(first);
  if (second.empty()) return order;

  // The first two groups that read each agent, 16 bits each; 0 is none.
  std::vector<std::uint32_t> readers(order.size());
  for (std::size_t row = 0; row < order.size(); ++row) {
    check_interrupt(row);
    const auto reader = static_cast<std::uint32_t>(row / kGroupRows % 0xffff + 1);
    std::uint32_t& key = readers[second[order[row]]];
    key = key == 0 ? reader << 16 : (key & 0xffff) == 0 ? key | reader : key;
  }
  in_parallel((order.size() + kGroupRows - 1) / kGroupRows, threads, [&](std::size_t group) {
    const std::size_t begin = group * kGroupRows;
    std::vector<std::uint64_t> keys(std::min<std::size_t>(kGroupRows, order.size() - begin));
    for (std::size_t i = 0; i < keys.size(); ++i) {
      keys[i] = std::uint64_t{readers[order[begin + i]]} << 32 | order[begin + i];
    }
    std::sort(keys.begin(), keys.end());
    for (std::size_t i = 0; i < keys.size(); ++i) order[begin + i] = static_cast<std::uint32_t>(keys[i]);
  });
  return order;
}

void list_lines(std::span<const std::uint32_t* const> links, std::uint32_t begin, std::uint32_t end,
                std::span<std::uint32_t> hints) {
  constexpr std::uint32_t kRowsPerLine = 8;
  std::vector<std::uint32_t> lines;
  for (std::uint32_t row = begin; row < end; row += kRowsPerLine) lines.push_back(row / kRowsPerLine);
  for (const std::uint32_t* link : links) {
    for (std::uint32_t row = begin; row < end; ++row) {
      if (link[row] < begin || link[row] >= end) lines.push_back(link[row] / kRowsPerLine);
    }
  }
  std::sort(lines.begin(), lines.end());
  lines.erase(std::unique(lines.begin(), lines.end()), lines.end());
  for (std::size_t i = 0; i < hints.size(); ++i) {
    hints[i] = lines[i * lines.size() / hints.size()] * kRowsPerLine;
  }
}

}  // namespace drover::cpu
