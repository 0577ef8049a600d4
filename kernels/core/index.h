// The arrays of a program's Index, and how they are filled from a population's storage.
#pragma once

#include "kernels/core/search_grid.h"
#include "kernels/core/storage.h"

namespace drover::program {

struct IndexArrays {
  std::uint32_t* starts;   ///< the first entry of each key; see `first_key`. Null without keys
  std::uint32_t* rows;     ///< the row of each entry in the storage. Null without keys
  std::uint32_t* ids;      ///< the id of each entry
  std::uint32_t* columns;  ///< the copied columns, `stride` apart
  std::size_t stride;

  DROVER_HOST_DEVICE std::uint32_t* column(std::size_t place) const { return columns + place * stride; }
};

/// What reading any column of a rule from its storage needs to know of the rule.
struct ColumnReader {
  static ColumnReader of(const RuleInfo& rule) {
    return {static_cast<std::uint32_t>(rule.first_shared()), rule.columns_of(ColumnKind::kLink)};
  }

  /// The bits of a column in a row. `pairs` is the wanted copy of the shared columns. A link of a built-in
  /// rule is stored as a row, and is returned as an id.
  DROVER_HOST_DEVICE std::uint32_t read(const Storage& storage, const Vec2<float>* pairs,
                                        std::uint32_t first_row, std::uint32_t column,
                                        std::uint32_t row) const {
    if (column - first_shared < 2) return lane::to_bits(column == first_shared ? pairs[row].x : pairs[row].y);
    const std::uint32_t bits = lane::to_bits(storage.column(column)[row]);
    if (!contains(links, column)) return bits;
    return id_in_row(storage, first_row, storage.absolute_links ? bits : first_row + bits);
  }

  DROVER_HOST_DEVICE static std::uint32_t id_in_row(const Storage& storage, std::uint32_t first_row,
                                                    std::uint32_t row) {
    return storage.ids == nullptr ? row - first_row : storage.ids[row];
  }

  std::uint32_t first_shared;
  ColumnSet links;
};

DROVER_HOST_DEVICE const SearchGrid& grid_at(const std::uint32_t* words) {
  return *reinterpret_cast<const SearchGrid*>(words);
}

DROVER_HOST_DEVICE std::uint32_t stored_cells_in(const SearchGrid& grid) {
  return lane::to_word(grid[0].size) * lane::to_word(grid[1].size) * lane::to_word(grid[2].size);
}

/// The key of a link to one of `count` agents. Agents without a link come last.
DROVER_HOST_DEVICE std::uint32_t link_key(std::uint32_t link, std::uint32_t count) {
  return link < count ? link : count;
}

}  // namespace drover::program
