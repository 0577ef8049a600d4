// Fills one Index of a program: a counting sort, which threads share by bands of keys.
#pragma once

#include "kernels/cpu/columns.h"
#include "kernels/cpu/interpreter.h"
#include "kernels/cpu/tasks.h"

namespace drover::cpu {

class IndexBuilder {
 public:
  /// Keeps all references. If the agents search this index themselves, their storage takes its order too.
  IndexBuilder(const program::Index& index, const Layout& layout, const ProgramView& program,
               Columns& columns, const Interpreter& interpreter);

  IndexView view() const { return {arrays_, population_.slots.data(), keyed_by_.slots.data(), index_.grid}; }
  std::size_t bytes() const;

  /// Returns the phases of a stage that fills the index, in order. Replicas that do less than `least` are
  /// left out.
  std::vector<Tasks> phases(bool sorts, Activity least, int threads);

 private:
  /// One of `parts` shares of the work for a replica.
  struct Part {
    std::uint32_t slot, part, parts;
  };
  using Work = void (IndexBuilder::*)(Part);

  const program::SearchGrid& grid(std::uint32_t slot) const;
  std::uint32_t key_count(std::uint32_t slot) const;
  std::uint32_t* starts(std::uint32_t slot) const;
  Interval rows_of(Part part) const;
  Interval band_of(Part part) const;

  /// Calls `use(read)`, where `read(row)` gives a copied column.
  template <class Use>
  void with_column(std::uint32_t slot, std::size_t place, Use use) const;

  void find_keys(Part part);
  void sort_band(Part part);
  void order_by_id(Interval entries, const std::uint32_t* starts);
  void copy_entries(std::uint32_t slot, Interval entries);
  void copy_again(Part part);
  void copy_by_id(Part part);
  void reorder_storage(Part part);

  const program::Index& index_;
  const Layout::Population &population_, &keyed_by_;
  const ProgramView& program_;
  Columns& columns_;
  const Storage& storage_;
  const Interpreter& interpreter_;
  program::ColumnReader reader_;
  bool reorders_;
  std::vector<std::uint32_t> copied_;  ///< the index's columns, and then any others that a reordering moves
  AlignedBuffer memory_;
  program::IndexArrays arrays_{};
  std::vector<std::uint32_t> starts_, keys_;
  std::vector<std::uint64_t> sorted_;  ///< the key and the id of each entry
  std::vector<Interval> spans_;        ///< for each kRun rows, the keys that they may have
};

}  // namespace drover::cpu
