// One population of a batch in the form that the CPU kernels read.
#pragma once

#include <utility>
#include <vector>

#include "kernels/cpu/kernel.h"

namespace drover::cpu {

class Columns {
 public:
  /// Keeps a reference to `population`, whose slots change as replicas are loaded.
  Columns(const Layout::Population& population, int threads);

  std::size_t bytes() const;

  void load(std::size_t slot, const Table& table);

  /// The shared columns are always read.
  void read(std::size_t slot, ColumnSet wanted, Table& table) const;

  PopulationView view(const Activity* activities, bool measuring);

  /// The shared columns are kept twice: a step reads one copy and writes the other.
  void swap_shared() { std::swap(shared_, next_shared_); }

  Sums take_sums(std::size_t slot) { return std::exchange(sums_[slot], {}); }

 private:
  /// Where a replica's agents are stored, counted from its first row. Empty if in the order of their ids.
  struct Order {
    std::vector<std::uint32_t> ids, rows;
    std::uint32_t id(std::uint32_t row) const { return ids.empty() ? row : ids[row]; }
    std::uint32_t row(std::uint32_t id) const { return rows.empty() ? id : rows[id]; }
  };

  template <class Cell>
  Cell* column(std::size_t index) const {
    return static_cast<Cell*>(pages_.data()) + (index + 2) * stride_;
  }

  static Order plan_order(const Table& table);
  void plan_hints(const Slot& slot, const Table& table);

  const std::vector<Slot>& slots_;
  int threads_;
  std::size_t stride_;
  Pages pages_;
  Vec2<float>* shared_;
  Vec2<float>* next_shared_;
  std::vector<Order> orders_;
  std::vector<ColumnSet> alike_;
  std::vector<Sums> sums_;
  std::vector<std::uint32_t> hints_;
};

}  // namespace drover::cpu
