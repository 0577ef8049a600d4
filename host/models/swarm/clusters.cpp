#include "host/models/swarm/clusters.h"

#include <algorithm>
#include <numeric>
#include <vector>

#include "host/io/system/parallel.h"

namespace drover {
namespace {

constexpr std::uint64_t kRow = std::uint64_t{1} << 32;  // a cell is row * kRow + column

std::uint64_t cell_at(Vec2<float> point, Vec2<float> origin, double cell) {
  const Vec2<float> offset = displacement(origin, point);
  return static_cast<std::uint64_t>(offset.y / cell) * kRow + static_cast<std::uint64_t>(offset.x / cell);
}

/// The place of a cell in a table of `side` by `side` cells, which distant cells share. `side` is a power of
/// two.
std::size_t place_in_table(std::uint64_t cell, std::uint64_t side) {
  return (cell / kRow & (side - 1)) * side + (cell & (side - 1));
}

std::uint64_t table_side(std::size_t points) { return points < 10'000 ? 16 : 128; }

/// Returns the occupied cells, sorted and without duplicates.
std::vector<std::uint64_t> occupied_cells(std::span<const float> x, std::span<const float> y,
                                          Vec2<float> origin, double cell) {
  constexpr std::size_t kPointsInBlock = 1 << 17;
  const std::uint64_t side = table_side(x.size());
  std::vector<std::vector<std::uint64_t>> found((x.size() + kPointsInBlock - 1) / kPointsInBlock);
  const auto find_in_block = [&](std::size_t block) {
    std::vector<std::uint64_t> recent(side * side,
                                      ~std::uint64_t{0});  // drops most duplicates before sorting
    for (std::size_t i = block * kPointsInBlock; i < std::min(x.size(), (block + 1) * kPointsInBlock); ++i) {
      const std::uint64_t own = cell_at({x[i], y[i]}, origin, cell);
      std::uint64_t& seen = recent[place_in_table(own, side)];
      if (seen != own) found[block].push_back(seen = own);
    }
  };
  for_each_in_parallel(found.size(), find_in_block, 1);
  std::vector<std::uint64_t> cells;
  for (const std::vector<std::uint64_t>& some : found) cells.insert(cells.end(), some.begin(), some.end());
  std::ranges::sort(cells);
  cells.erase(std::unique(cells.begin(), cells.end()), cells.end());
  return cells;
}

/// Joins touching cells by union-find. Returns for each of the sorted cells the index of the cell that
/// represents its cluster.
std::vector<std::uint32_t> join_cells(std::span<const std::uint64_t> cells) {
  std::vector<std::uint32_t> parents(cells.size());
  std::iota(parents.begin(), parents.end(), 0);
  const auto root = [&](std::size_t at) {
    while (parents[at] != at) at = parents[at] = parents[parents[at]];
    return static_cast<std::uint32_t>(at);
  };
  const auto join = [&](std::size_t a, std::size_t b) {
    const std::uint32_t kept = root(b);
    parents[root(a)] = kept;
  };

  std::size_t above = 0;  // the first cell that can touch this one from the next row
  for (std::size_t at = 0; at < cells.size(); ++at) {
    if (at + 1 < cells.size() && cells[at + 1] == cells[at] + 1) join(at + 1, at);
    while (above < cells.size() && cells[above] < cells[at] + kRow - 1) ++above;
    for (std::size_t next = above; next < cells.size() && cells[next] <= cells[at] + kRow + 1; ++next) {
      join(next, at);
    }
  }
  for (std::size_t at = 0; at < cells.size(); ++at) parents[at] = root(at);
  return parents;
}

}  // namespace

std::size_t count_clusters(std::span<const float> x, std::span<const float> y, Vec2<float> origin,
                           double cell) {
  std::uint32_t at = 0;
  std::size_t clusters = 0;
  for (const std::uint32_t root : join_cells(occupied_cells(x, y, origin, cell))) {
    if (root == at++) ++clusters;
  }
  return clusters;
}

Clusters find_clusters(std::span<const float> x, std::span<const float> y, Vec2<float> origin, double cell) {
  const std::vector<std::uint64_t> cells = occupied_cells(x, y, origin, cell);
  const std::vector<std::uint32_t> roots = join_cells(cells);
  Clusters clusters{.of_point = std::vector<std::uint32_t>(x.size())};
  std::vector<std::uint32_t> sizes(cells.size());
  std::vector<std::uint32_t> order;  // of the roots
  const std::uint64_t side = table_side(x.size());
  std::vector<std::uint32_t> guesses(side * side);  // spares most points the search
  for (std::uint32_t at = 0; at < cells.size(); ++at) guesses[place_in_table(cells[at], side)] = at;
  for_each_in_parallel(x.size(), [&](std::size_t i) {
    const std::uint64_t own = cell_at({x[i], y[i]}, origin, cell);
    const std::size_t guess = guesses[place_in_table(own, side)];
    clusters.of_point[i] =
        roots[cells[guess] == own ? guess : std::ranges::lower_bound(cells, own) - cells.begin()];
  });
  for (const std::uint32_t root : clusters.of_point) {
    if (sizes[root]++ == 0) order.push_back(root);
  }
  std::ranges::stable_sort(order, std::greater(), [&](std::uint32_t root) { return sizes[root]; });
  std::vector<std::uint32_t> ranks(cells.size());
  for (const std::uint32_t root : order) {
    ranks[root] = clusters.sizes.size();
    clusters.sizes.push_back(sizes[root]);
  }
  for (std::uint32_t& cluster : clusters.of_point) cluster = ranks[cluster];
  return clusters;
}

}  // namespace drover
