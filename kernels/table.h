// The agents of one population of one replica, in host memory.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "kernels/pages.h"
#include "kernels/rules/registry.h"

namespace drover {

inline constexpr std::size_t kCellBytes = 4;

/// Rows of one population in a whole batch; row numbers are 32 bits wide.
inline constexpr std::size_t kMaxRows = 2'000'000'000;

/// One bit for each column of a population.
using ColumnSet = std::uint32_t;
inline constexpr ColumnSet kAllColumns = ~ColumnSet{0};
DROVER_HOST_DEVICE bool contains(ColumnSet set, std::size_t column) { return (set >> column & 1) != 0; }

/// Columns lie end to end in the declared order; an agent's id is its row. New tables hold zeros.
class Table {
 public:
  Table(int type, std::size_t rows)
      : type_(&kAgentTypes.at(type)), rows_(rows), pages_(rows * type_->columns.size() * kCellBytes) {}

  const AgentType& type() const { return *type_; }
  std::size_t rows() const { return rows_; }
  std::size_t columns() const { return type_->columns.size(); }
  bool is_link(std::size_t column) const { return type_->columns[column].role == Role::kLink; }
  bool is_integer(std::size_t column) const { return type_->columns[column].integer; }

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
  std::span<std::byte> bytes(std::size_t column) { return std::as_writable_bytes(floats(column)); }
  std::span<const std::byte> bytes(std::size_t column) const { return std::as_bytes(floats(column)); }

 private:
  template <class Cell>
  std::span<Cell> cells(std::size_t column) const {
    return {static_cast<Cell*>(pages_.data()) + column * rows_, rows_};
  }

  const AgentType* type_;
  std::size_t rows_;
  Pages pages_;
};

/// One table for each population.
using State = std::vector<Table>;

}  // namespace drover
