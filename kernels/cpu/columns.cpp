#include "kernels/cpu/columns.h"

#include <algorithm>
#include <cstring>
#include <numeric>

#include "kernels/core/in_parallel.h"
#include "kernels/core/search_grid.h"
#include "kernels/cpu/locality.h"

namespace drover::cpu {
namespace {

template <class Body>
void for_rows(std::size_t rows, int threads, Body body) {
#pragma omp parallel for num_threads(threads) if (rows >= kPrefetchFrom)
  for (std::size_t row = 0; row < rows; ++row) body(static_cast<std::uint32_t>(row));
}

/// The distance between columns, in rows. It adds a spare tile for prefetches, and a cache line that keeps
/// the columns out of each other's cache sets.
std::size_t stride_for(std::size_t rows) { return (rows + 1023) / 1024 * 1024 + kTile + 16; }

/// A replica's part of Storage::ids or Storage::rows. Where those are null, it is the identity.
struct Permutation {
  const std::uint32_t* all;
  std::uint32_t first;
  std::uint32_t operator()(std::uint32_t at) const { return all == nullptr ? at : all[first + at]; }
};

}  // namespace

Columns::Columns(Layout::Population& population, const BatchView& batch, int threads)
    : rule_(*population.rule),
      batch_(batch),
      threads_(threads),
      rows_lag_(population.in_grid_order && !population.found_by_id),
      memory_(stride_for(population.rows) * (population.width() + 4) * kCellBytes),
      parameters_(population.parameters),
      lookups_(population.slots.size()) {
  const std::size_t stride = stride_for(population.rows);
  const std::size_t largest = std::ranges::max(population.slots, {}, &Slot::capacity).capacity;
  const bool regroups = population.sort_every > 0 && largest > kFewAgents;
  if (population.has_links() && largest >= kPrefetchFrom) {
    // The kernels prefetch the hints two tiles ahead, and the stride has only one spare tile.
    hints_.resize((stride / kTile + 1) * kHintsPerTile);
  }
  if (regroups) sorter_.emplace(population, batch, storage_, threads);
  buffers_.resize(rule_.requirements.buffers * stride);
  auto* pairs = static_cast<Vec2<float>*>(memory_.data());
  storage_ = {.pairs = pairs,
              .columns = reinterpret_cast<float*>(pairs + 2 * stride),
              .stride = stride,
              .slots = population.slots.data(),
              .parameters = parameters_.data(),
              .buffers = buffers_.data(),
              .prefetch_rows = hints_.empty() ? nullptr : hints_.data(),
              .key = population.key,
              .absolute_links = true};
  if (regroups || (population.in_grid_order && largest > program::kAgentsInOneCell) ||
      (population.has_links() && largest >= kOrderFrom)) {
    storage_.ids = cells<std::uint32_t>(population.width(), 0);
    storage_.rows = cells<std::uint32_t>(population.width() + 1, 0);
  }
}

std::size_t Columns::bytes() const {
  std::size_t sum =
      memory_.size() + bytes_in(parameters_, hints_, buffers_) + (sorter_ ? sorter_->bytes() : 0);
  for (const auto& lookup : lookups_) sum += lookup ? bytes_in(*lookup) : 0;
  return sum;
}

void Columns::plan_order(const Slot& slot, const Table& table) {
  if (storage_.ids == nullptr) return;
  std::vector<std::span<const std::int32_t>> links;
  for (std::size_t index = 0; index < table.columns(); ++index) {
    if (table.is_link(index)) links.push_back(table.integers(index));
  }
  std::uint32_t* ids = storage_.ids + slot.first_row;
  if (links.empty() || table.rows() < kOrderFrom) {
    std::iota(ids, ids + slot.capacity, 0);
  } else {
    links.resize(2);
    std::ranges::copy(local_order(links[0], links[1], threads_), ids);
  }
  storage_.rows[slot.first_row] = 0;  // a lane without a peer reads agent 0, even if there is none
  for_rows(slot.count, threads_, [&](std::uint32_t row) { storage_.rows[slot.first_row + ids[row]] = row; });
}

/// Plans the prefetches: while one group of rows is stepped, its hints fetch what the next group reads.
void Columns::plan_hints(const Slot& slot, const Table& table) {
  std::vector<const std::uint32_t*> links;
  for (std::size_t index = 0; index < table.columns(); ++index) {
    if (table.is_link(index)) links.push_back(cells<std::uint32_t>(index, 0));
  }
  const std::uint32_t end = slot.first_row + slot.count;
  in_parallel((std::max(slot.count, 1U) - 1) / kGroupRows, threads_, [&](std::uint32_t group) {
    const std::uint32_t next = slot.first_row + (group + 1) * kGroupRows;
    const auto hints = std::span(hints_).subspan(std::size_t{next - kGroupRows} / kTile * kHintsPerTile,
                                                 kGroupRows / kTile * kHintsPerTile);
    list_lines(links, next, std::min(next + kGroupRows, end), hints);
  });
}

void Columns::load(std::size_t slot, const Table& table, const Setup& setup) {
  Slot& place = storage_.slots[slot];
  lookups_[slot] = setup.lookup;
  place.lookup = setup.lookup ? setup.lookup->data() : nullptr;
  std::memcpy(&parameters_[place.first_parameter], setup.parameters.bytes().data(),
              setup.parameters.bytes().size());
  plan_order(place, table);
  const Permutation id_in{storage_.ids, place.first_row};
  const Permutation row_of{storage_.rows, place.first_row};
  const std::size_t padding = place.capacity - place.count;  // these rows get zeros, which any rule can step
  std::fill_n(positions(slot) + place.count, padding, Vec2<float>{});
  for_rows(table.rows(), threads_,
           [&, x = table.floats(table.first_stored()), y = table.floats(table.first_stored() + 1),
            to = positions(slot)](std::uint32_t row) {
             to[row] = {x[id_in(row)], y[id_in(row)]};
           });

  for (std::size_t index = table.first_stored() + 2; index < table.width(); ++index) {
    check_interrupt();
    auto* to = cells<std::uint32_t>(index, slot);
    std::fill_n(to + place.count, padding, 0);
    for_rows(table.rows(), threads_,
             [&, from = table.integers(index), link = table.is_link(index)](std::uint32_t row) {
               to[row] = link ? place.first_row + row_of(from[id_in(row)]) : from[id_in(row)];
             });
  }
  if (!hints_.empty()) plan_hints(place, table);
  if (sorter_) sorter_->sort(slot);
}

void Columns::invert_ids(std::size_t slot, Interval rows) const {
  const std::uint32_t first = storage_.slots[slot].first_row;
  for (std::uint32_t row = rows.begin; row < rows.end; ++row) {
    storage_.rows[first + storage_.ids[row]] = row - first;
  }
}

void Columns::prepare_to_read(std::size_t slot) const {
  const Slot& place = storage_.slots[slot];
  if (rows_lag_ && storage_.ids != nullptr) {
    invert_ids(slot, {place.first_row, place.first_row + place.count});
  }
}

void Columns::read(std::size_t slot, ColumnSet wanted, Table& table) const {
  prepare_to_read(slot);
  const Permutation row_of{storage_.rows, storage_.slots[slot].first_row};
  const std::size_t shared = table.first_stored();
  for_rows(
      table.rows(), threads_,
      [&, x = table.floats(shared), y = table.floats(shared + 1), from = positions(slot)](std::uint32_t id) {
        constexpr std::uint32_t kAhead = 64;  // rows; the arrays have that much padding
        __builtin_prefetch(from + row_of(id + kAhead));
        const Vec2<float> pair = from[row_of(id)];
        x[id] = pair.x;
        y[id] = pair.y;
      });
  for (std::size_t index = shared + 2; index < table.width(); ++index) {
    if (table.is_read(wanted, index)) {
      copy_column(slot, index, reinterpret_cast<std::uint32_t*>(table.integers(index).data()));
    }
  }
}

void Columns::read_column(std::size_t slot, std::size_t column, std::uint32_t* to) const {
  prepare_to_read(slot);
  copy_column(slot, column, to);
}

void Columns::copy_column(std::size_t slot, std::size_t column, std::uint32_t* to) const {
  const Slot& place = storage_.slots[slot];
  const Permutation id_in{storage_.ids, place.first_row};
  const Permutation row_of{storage_.rows, place.first_row};
  if (const std::size_t part = column - rule_.first_shared(); part < 2) {
    for_rows(place.count, threads_, [&, from = positions(slot)](std::uint32_t id) {
      to[id] = lane::to_bits(part == 0 ? from[row_of(id)].x : from[row_of(id)].y);
    });
    return;
  }
  const bool link = column < rule_.columns.size() && rule_.columns[column].kind == ColumnKind::kLink;
  if (!link && storage_.rows == nullptr) {
    std::copy_n(cells<std::uint32_t>(column, slot), place.count, to);
    return;
  }
  for_rows(place.count, threads_, [&, from = cells<std::uint32_t>(column, slot)](std::uint32_t id) {
    to[id] = link ? id_in(from[row_of(id)] - place.first_row) : from[row_of(id)];
  });
}

}  // namespace drover::cpu
