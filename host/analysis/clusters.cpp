#include "host/analysis/clusters.h"

#include <algorithm>
#include <numeric>
#include <vector>

namespace drover {
namespace {

constexpr std::uint64_t kRow = std::uint64_t{1} << 32;  // a cell is row * kRow + column

/// Sorted, each once.
std::vector<std::uint64_t> occupied_cells(std::span<const float> x, std::span<const float> y,
                                          Vec2<float> origin, double cell) {
  std::vector<std::uint64_t> cells;
  std::vector<std::uint64_t> recent(1 << 16, ~std::uint64_t{0});  // spares the sort most repeats
  for (std::size_t i = 0; i < x.size(); ++i) {
    const Vec2<float> offset = displacement(origin, {x[i], y[i]});
    const auto row = static_cast<std::uint64_t>(offset.y / cell);
    const auto column = static_cast<std::uint64_t>(offset.x / cell);
    std::uint64_t& seen = recent[row % 256 * 256 + column % 256];
    if (seen != row * kRow + column) cells.push_back(seen = row * kRow + column);
  }
  std::ranges::sort(cells);
  cells.erase(std::unique(cells.begin(), cells.end()), cells.end());
  return cells;
}

}  // namespace

std::size_t count_clusters(std::span<const float> x, std::span<const float> y, Vec2<float> origin,
                           double cell) {
  const std::vector<std::uint64_t> cells = occupied_cells(x, y, origin, cell);
  std::vector<std::uint32_t> parents(cells.size());
  std::iota(parents.begin(), parents.end(), 0);
  const auto root = [&](std::size_t at) {
    while (parents[at] != at) at = parents[at] = parents[parents[at]];
    return static_cast<std::uint32_t>(at);
  };
  std::size_t clusters = cells.size();
  const auto join = [&](std::size_t a, std::size_t b) {
    if (root(a) == root(b)) return;
    parents[root(a)] = root(b);
    --clusters;
  };

  std::size_t above = 0;  // the first cell that can touch this one from the next row
  for (std::size_t at = 0; at < cells.size(); ++at) {
    if (at + 1 < cells.size() && cells[at + 1] == cells[at] + 1) join(at + 1, at);
    while (above < cells.size() && cells[above] < cells[at] + kRow - 1) ++above;
    for (std::size_t next = above; next < cells.size() && cells[next] <= cells[at] + kRow + 1; ++next) {
      join(next, at);
    }
  }
  return clusters;
}

}  // namespace drover
