// One population of a batch in the form that the CPU kernels read.
#pragma once

#include <vector>

#include "kernels/cpu/kernels.h"

namespace drover::cpu {

class Columns {
 public:
  /// Keeps both references, and enters its arrays in `batch`. The slots change as replicas are loaded.
  Columns(Layout::Population& population, BatchView& batch, int threads);

  std::size_t bytes() const;

  void load(std::size_t slot, const Table& table, const Setup& setup);

  /// The shared columns are always read.
  void read(std::size_t slot, ColumnSet wanted, Table& table) const;

  void read_column(std::size_t slot, std::size_t column, std::uint32_t* to) const;

  /// Stores near agents together again, for a rule that asks for it.
  void regroup(std::size_t slot);

  PopulationView view(bool measuring) const;

 private:
  template <class Cell>
  Cell* cells(std::size_t column, std::size_t slot) const {
    return reinterpret_cast<Cell*>(storage_.column(column)) + storage_.slots[slot].first_row;
  }
  Vec2<float>* positions(std::size_t slot) const {
    return storage_.copy(batch_.odd) + storage_.slots[slot].first_row;
  }

  void plan_order(const Slot& slot, const Table& table);
  void plan_hints(const Slot& slot, const Table& table);

  const RuleInfo& type_;
  const BatchView& batch_;
  Storage& storage_;
  int threads_;
  AlignedBuffer memory_;  ///< the pairs, the other columns, then the ids and their inverse
  std::vector<float> parameters_;
  std::vector<std::uint32_t> hints_;
  std::vector<std::uint64_t> boards_, sorting_;
  std::vector<std::shared_ptr<const LookupBuffer>> lookups_;

  std::vector<Sums> sums_;
};

}  // namespace drover::cpu
