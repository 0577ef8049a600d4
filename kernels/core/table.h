// The agents of one population of one replica, in host memory.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "kernels/core/aligned_buffer.h"
#include "kernels/core/schema.h"

namespace drover {

inline constexpr std::size_t kCellBytes = 4;

/// The most rows of one population in a whole batch, since row numbers are 32 bits wide.
inline constexpr std::size_t kMaxRows = 2'000'000'000;

/// The columns lie end to end in their declared order, and an agent's id is its row. A new table holds zeros.
/// A rule that looks back in time has a `history`: that many columns without names, after the others.
class Table {
 public:
  Table(std::string name, const RuleInfo& rule, std::size_t rows, std::size_t history = 0)
      : name_(std::move(name)),
        rule_(&rule),
        rows_(rows),
        history_(history),
        memory_(rows * width() * kCellBytes),
        derived_(rule.derived() ? 2 * rows : 0) {}

  const std::string& name() const { return name_; }  ///< the population's name
  const RuleInfo& rule() const { return *rule_; }
  std::size_t rows() const { return rows_; }
  std::size_t columns() const { return rule_->columns.size(); }
  std::size_t history() const { return history_; }
  std::size_t width() const { return columns() + history_; }
  /// The columns before this one are derived.
  std::size_t first_stored() const { return rule_->first_shared(); }
  bool is_kind(std::size_t column, ColumnKind kind) const {
    return column < columns() && rule_->columns[column].kind == kind;
  }
  const char* name_of(std::size_t column) const {
    return column < columns() ? rule_->columns[column].name : "history";
  }
  bool is_link(std::size_t column) const { return is_kind(column, ColumnKind::kLink); }
  bool is_integer(std::size_t column) const { return column < columns() && rule_->columns[column].integer; }

  /// Whether Backend::read copies a column. The history comes only with all columns.
  bool is_read(ColumnSet wanted, std::size_t column) const {
    return wanted == kAllColumns || is_kind(column, ColumnKind::kInternal) ||
           (column < columns() && contains(wanted, column));
  }

  std::span<float> floats(std::size_t column) { return cells<float>(column); }
  std::span<const float> floats(std::size_t column) const { return cells<const float>(column); }
  std::span<std::int32_t> integers(std::size_t column) { return cells<std::int32_t>(column); }
  std::span<const std::int32_t> integers(std::size_t column) const {
    return cells<const std::int32_t>(column);
  }
  Vec2<float> pair(std::size_t column, std::size_t row) const {
    return {floats(column)[row], floats(column + 1)[row]};
  }
  void set_pair(std::size_t column, std::size_t row, Vec2<float> value) {
    floats(column)[row] = value.x;
    floats(column + 1)[row] = value.y;
  }

  /// Returns a derived column in float64. Its copy in `floats` is for pictures, and `round_derived` updates
  /// it.
  std::span<double> doubles(std::size_t column) { return std::span(derived_).subspan(column * rows_, rows_); }
  std::span<const double> doubles(std::size_t column) const {
    return std::span(derived_).subspan(column * rows_, rows_);
  }
  void round_derived() { std::ranges::copy(derived_, floats(0).data()); }

  std::span<std::byte> bytes(std::size_t column) {
    return column < first_stored() ? std::as_writable_bytes(doubles(column))
                                   : std::as_writable_bytes(floats(column));
  }
  std::span<const std::byte> bytes(std::size_t column) const {
    return column < first_stored() ? std::as_bytes(doubles(column)) : std::as_bytes(floats(column));
  }

 private:
  template <class Cell>
  std::span<Cell> cells(std::size_t column) const {
    return {static_cast<Cell*>(memory_.data()) + column * rows_, rows_};
  }

  std::string name_;
  const RuleInfo* rule_;
  std::size_t rows_, history_;
  AlignedBuffer memory_;
  std::vector<double> derived_;
};

/// One table for each population.
using State = std::vector<Table>;

}  // namespace drover
