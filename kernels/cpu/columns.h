// One population of a batch in the form that the CPU kernels read.
#pragma once

#include <vector>

#include "kernels/core/layout.h"
#include "kernels/cpu/position_sorter.h"

namespace drover::cpu {

class Columns {
 public:
  /// Keeps both references, since the population's slots change as replicas are loaded.
  Columns(Layout::Population& population, const BatchView& batch, int threads);

  std::size_t bytes() const;

  void load(std::size_t slot, const Table& table, const Setup& setup);

  /// Copies the `wanted` columns of a slot into `table`, in id order. The shared columns are always copied.
  void read(std::size_t slot, ColumnSet wanted, Table& table) const;

  void read_column(std::size_t slot, std::size_t column, std::uint32_t* to) const;

  /// The phases that store neighbours together. There are none unless the population has `sort_every`.
  std::vector<Tasks> sorting_phases() { return sorter_ ? sorter_->phases() : std::vector<Tasks>(); }

  /// Brings Storage::rows up to date for some rows of a slot.
  void invert_ids(std::size_t slot, Interval rows) const;

  Storage& storage() { return storage_; }

 private:
  template <class Cell>
  Cell* cells(std::size_t column, std::size_t slot) const {
    return reinterpret_cast<Cell*>(storage_.column(column)) + storage_.slots[slot].first_row;
  }
  Vec2<float>* positions(std::size_t slot) const {
    return storage_.copy(batch_.odd) + storage_.slots[slot].first_row;
  }

  /// A program that reorders the rows at each step leaves Storage::rows behind, unless a pass needs it.
  void prepare_to_read(std::size_t slot) const;
  void copy_column(std::size_t slot, std::size_t column, std::uint32_t* to) const;

  void plan_order(const Slot& slot, const Table& table);
  void plan_hints(const Slot& slot, const Table& table);

  const RuleInfo& rule_;
  const BatchView& batch_;
  Storage storage_{};
  int threads_;
  bool rows_lag_;
  AlignedBuffer memory_;  ///< the pairs, the other columns, then the ids and their inverse
  std::vector<float> parameters_;
  std::vector<std::uint32_t> hints_;
  std::vector<std::uint64_t> buffers_;
  std::optional<PositionSorter> sorter_;
  std::vector<std::shared_ptr<const LookupBuffer>> lookups_;
};

}  // namespace drover::cpu
