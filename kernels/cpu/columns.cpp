#include "kernels/cpu/columns.h"

#include <algorithm>
#include <cstring>

#include "kernels/cpu/locality.h"

namespace drover::cpu {
namespace {

constexpr std::size_t kOrderFrom = 8192;        // agents; fewer are in the nearest caches in any order
constexpr std::size_t kPrefetchFrom = 150'000;  // agents; about where positions outgrow a core's own cache

template <class Body>
void for_rows(std::size_t rows, int threads, Body body) {
#pragma omp parallel for num_threads(threads) if (rows >= kPrefetchFrom)
  for (std::size_t row = 0; row < rows; ++row) body(static_cast<std::uint32_t>(row));
}

bool all_alike(std::span<const std::byte> cells) {
  return !cells.empty() &&
         std::memcmp(cells.data(), cells.data() + kCellBytes, cells.size() - kCellBytes) == 0;
}

}  // namespace

Columns::Columns(const Layout::Population& population, int threads)
    : slots_(population.slots),
      threads_(threads),
      // A spare tile for prefetches, and a cache line that keeps the columns out of each other's cache sets.
      stride_((population.rows() + 1023) / 1024 * 1024 + kTile + 16),
      pages_(stride_ * (kAgentTypes.at(population.path.type).columns.size() + 2) * kCellBytes),
      shared_(static_cast<Vec2<float>*>(pages_.data())),
      next_shared_(shared_ + stride_),
      orders_(slots_.size()),
      alike_(slots_.size()),
      sums_(slots_.size()) {
  if (std::ranges::any_of(slots_, [](const Slot& slot) { return slot.capacity >= kPrefetchFrom; })) {
    hints_.resize(stride_ / kTile * kHintsPerTile);
  }
}

std::size_t Columns::bytes() const {
  std::size_t cells = hints_.size();
  for (const Order& order : orders_) cells += order.ids.size() + order.rows.size();
  return pages_.size() + cells * kCellBytes;
}

Columns::Order Columns::plan_order(const Table& table) {
  std::vector<std::span<const std::int32_t>> links;
  for (std::size_t index = 0; index < table.columns(); ++index) {
    if (table.is_link(index)) links.push_back(table.links(index));
  }
  if (links.empty() || table.rows() < kOrderFrom) return {};
  links.resize(2);
  Order order{local_order(links[0], links[1]), {}};
  order.rows.resize(table.rows());
  for (std::uint32_t row = 0; row < table.rows(); ++row) order.rows[order.ids[row]] = row;
  return order;
}

/// While one group is stepped, its hints fetch what the next group reads.
void Columns::plan_hints(const Slot& slot, const Table& table) {
  std::vector<const std::uint32_t*> links;
  for (std::size_t index = 0; index < table.columns(); ++index) {
    if (table.is_link(index)) links.push_back(column<std::uint32_t>(index));
  }
  const std::uint32_t end = slot.first_row + slot.count;
  for (std::uint32_t next = slot.first_row + kGroupRows; next < end; next += kGroupRows) {
    const auto hints = std::span(hints_).subspan(std::size_t{next - kGroupRows} / kTile * kHintsPerTile,
                                                 kGroupRows / kTile * kHintsPerTile);
    list_lines(links, next, std::min(next + kGroupRows, end), hints);
  }
}

void Columns::load(std::size_t slot, const Table& table) {
  orders_[slot] = plan_order(table);
  const Order& order = orders_[slot];
  const std::uint32_t first = slots_[slot].first_row;
  for_rows(table.rows(), threads_, [&, x = table.floats(0), y = table.floats(1)](std::uint32_t row) {
    shared_[first + row] = {x[order.id(row)], y[order.id(row)]};
  });
  alike_[slot] = 0;
  for (std::size_t index = 2; index < table.columns(); ++index) {
    if (table.is_link(index)) {
      for_rows(table.rows(), threads_,
               [&, from = table.links(index), to = column<std::uint32_t>(index) + first](std::uint32_t row) {
                 to[row] = first + order.row(from[order.id(row)]);
               });
    } else {
      for_rows(table.rows(), threads_,
               [&, from = table.floats(index), to = column<float>(index) + first](std::uint32_t row) {
                 to[row] = from[order.id(row)];
               });
      if (all_alike(table.bytes(index))) alike_[slot] |= ColumnSet{1} << index;
    }
  }
  if (!hints_.empty()) plan_hints(slots_[slot], table);
}

void Columns::read(std::size_t slot, ColumnSet wanted, Table& table) const {
  const Order& order = orders_[slot];
  const std::uint32_t first = slots_[slot].first_row;
  for_rows(table.rows(), threads_, [&, x = table.floats(0), y = table.floats(1)](std::uint32_t id) {
    const Vec2<float> pair = shared_[first + order.row(id)];
    x[id] = pair.x;
    y[id] = pair.y;
  });
  for (std::size_t index = 2; index < table.columns(); ++index) {
    if (!contains(wanted, index)) continue;
    if (table.is_link(index)) {
      for_rows(table.rows(), threads_,
               [&, from = column<std::uint32_t>(index) + first, to = table.links(index)](std::uint32_t id) {
                 to[id] = static_cast<std::int32_t>(order.id(from[order.row(id)] - first));
               });
    } else {
      for_rows(table.rows(), threads_,
               [&, from = column<float>(index) + first, to = table.floats(index)](std::uint32_t id) {
                 to[id] = from[order.row(id)];
               });
    }
  }
}

PopulationView Columns::view(const Activity* activities, bool measuring) {
  return {.shared = shared_,
          .next_shared = next_shared_,
          .columns = column<float>(2),
          .stride = stride_,
          .hints = hints_.empty() ? nullptr : hints_.data(),
          .slots = slots_.data(),
          .alike = alike_.data(),
          .activities = activities,
          .sums = sums_.data(),
          .measuring = measuring};
}

}  // namespace drover::cpu
